#!/bin/sh
#SBATCH --job-name=walk --dependency=singleton
#SBATCH --nodes=4 --ntasks-per-node=32 --mem=64G
#SBATCH --time=4:00:00

[ ! -e run.twk ] || set -- --restart=run.twk "$@"
srun --hint=nomultithread ./walk --output=run.txt --json=run.json \
    --checkpoint=run.twk --checkpoint-every=900 --wall-limit=13800 "$@"
