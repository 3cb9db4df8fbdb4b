/* Usage: peak_rss FILE COMMAND...
 * Runs the command, and appends its peak resident size to the file, in KB. A child's peak starts
 * from its parent's size, so only a parent as small as this one sees it truly. */
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("Usage: peak_rss FILE COMMAND...\n", stderr);
        return 2;
    }
    pid_t child = fork();
    if (child == 0) {
        execvp(argv[2], argv + 2);
        perror(argv[2]);
        _exit(127);
    }

    int status = 0;
    struct rusage usage;
    FILE *file = fopen(argv[1], "a");
    if (child < 0 || wait4(child, &status, 0, &usage) < 0 || file == NULL) {
        perror("peak_rss");
        return 1;
    }
    fprintf(file, "%ld\n", usage.ru_maxrss);
    return fclose(file) == 0 && WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
