#include "cli/report/remedies.h"

#include "base/c_locale.h"
#include "base/figures.h"
#include "base/numbers.h"
#include "base/text.h"
#include "run/default_policies.h"
#include "run/result.h"

#define SAY(sentence, ...) c_snprintf(sentence, SENTENCE_CAPACITY, __VA_ARGS__)

enum {
    BLOCKS_PER_RANK = 32,  /* so many spread all but the smallest hot spots */
    DEALT_PER_RANK_MIN = 4 /* dealing out fewer groups evens nothing out, except by luck */
};

static double per_event(const struct judged_run *run, uint64_t count)
{
    return ratio((double)count, (double)run->profile->counts[COUNT_EXECUTED]);
}

static bool bounds_optimism(const struct judged_run *run)
{
    for (size_t i = 0; i < run->result->policy_count; i++)
        if (run->result->policies[i].type->limit)
            return true;
    return false;
}

/* Takes the remedy from the first policy that has one, and returns whether any has. */
static bool ask_policies(const struct judged_run *run, twk_symptom symptom, struct finding *finding)
{
    for (size_t i = 0; i < run->result->policy_count; i++) {
        const struct policy_report *policy = &run->result->policies[i];
        const char *remedy =
            policy->type->advise ? policy->type->advise(policy->options, symptom) : NULL;
        if (remedy) {
            SAY(finding->remedy, "%s", remedy);
            return true;
        }
    }
    return false;
}

/* ---- Remedies that serve several causes ---- */

/* The K to advise for cyclic:K. It is the same for all causes, so that advice never goes in a
 * circle. */
static uint32_t best_turn(const struct judged_run *run)
{
    const double groups = run->profile->groups / run->ranks / BLOCKS_PER_RANK;
    return groups < 1 ? 1 : 1U << ilogb(groups);
}

static struct phrase cyclic_flag(uint32_t turn)
{
    return turn > 1 ? phrase_of("--mapping=cyclic:%u", turn) : phrase_of("--mapping=cyclic");
}

static void suggest_partition(const struct judged_run *run, const char *lead,
                              struct finding *finding)
{
    SAY(finding->remedy,
        "%s: run with --write-graph=g, then gpmetis g %d, and use --mapping=g.part.%d.", lead,
        (int)run->ranks, (int)run->ranks);
}

/* Each of these returns whether its remedy applies. */

static bool suggest_larger_blocks(const struct judged_run *run, struct finding *finding)
{
    const struct profile *profile = run->profile;
    const uint32_t turn = best_turn(run);
    const double block = turn * ratio(profile->lps, profile->groups);
    const double now = per_event(run, profile->remote_events);
    if ((profile->mapping == MAPPING_CYCLIC && profile->turn >= turn) || now < 0.1 ||
        distances_share_leaving(&profile->distances, block) > now / 2)
        return false;
    SAY(finding->remedy, "Keep neighbors together, and the load spread, with %s.",
        cyclic_flag(turn).text);
    return true;
}

/* On real ranks, the time in events includes some work that one rank would not have to do. */
static bool suggest_one_rank(const struct judged_run *run, struct finding *finding)
{
    const bool is_priced =
        run->config->virtual_ranks > 0 && !isnan(run->config->virtual_event_cost);
    if (run->speedup >= (is_priced ? 1 : 1.2))
        return false;
    SAY(finding->remedy, "Run on one rank, which is likely to be as fast or faster.");
    return true;
}

static void suggest_more_parallelism(const struct judged_run *run, struct finding *finding)
{
    if (!suggest_one_rank(run, finding) && !suggest_larger_blocks(run, finding))
        SAY(finding->remedy, "Too few events can run at once for so many ranks. They would be "
                             "better used by a larger model, or by --replications.");
}

/* ---- Imbalance ---- */

/* The end of a sentence that offers to move LPs, or "". A policy that is named moves them even
 * where that may break the model, so the offer then states its condition. */
static struct phrase offer_of_moves(const struct judged_run *run)
{
    struct phrase offer = {0};
    if (!run->profile->could_move || run->config->memory_limit > 0)
        return offer;
    struct text text = text_in(offer.text, sizeof offer.text);
    const twk_policy_type *mover = default_mover().type;
    text_add(&text, ", or let them move with --policy=");
    for (size_t i = 0; i < run->result->policy_count; i++) {
        const twk_policy_type *type = run->result->policies[i].type;
        if (type->place)
            mover = type;
        else
            text_add(&text, "%s,", type->name);
    }
    text_add(&text, "%s%s", mover->name,
             run->profile->moves_are_safe ? "" : " if the model could call twk_allow_moves");
    return offer;
}

static void suggest_spreading(const struct judged_run *run, struct finding *finding)
{
    const struct profile *profile = run->profile;
    const bool is_cyclic = profile->mapping == MAPPING_CYCLIC;
    const uint32_t turn = is_cyclic && profile->turn <= best_turn(run) ? 1 : best_turn(run);
    const bool has_few_groups = profile->groups < DEALT_PER_RANK_MIN * run->ranks;
    if (!has_few_groups && !(is_cyclic && profile->turn == 1))
        SAY(finding->remedy, "Spread the busy LPs with %s%s.", cyclic_flag(turn).text,
            offer_of_moves(run).text);
    else if (!suggest_one_rank(run, finding))
        suggest_partition(run, "Partition the LPs by their load", finding);
}

void explain_imbalance(const struct judged_run *run, struct finding *finding)
{
    const struct rank_profile *heaviest = run->profile->featured;
    const double events = ratio((double)heaviest->counts[COUNT_COMMITTED] * run->ranks,
                                (double)run->profile->counts[COUNT_COMMITTED]);
    if (run->hot_spot_travels)
        SAY(finding->evidence,
            "A hot spot travels: at any one time, the busiest rank had %.1f times the mean work.",
            run->phase_overload);
    else
        SAY(finding->evidence, "Rank %d had %.1f times the mean load, and %.1f times the events.",
            (int)heaviest->rank, run->overload, events);

    const uint64_t used_ranks = (uint64_t)run->ranks - run->profile->empty_ranks;
    const bool has_moved = run->profile->mapping == MAPPING_MOVED_RANGES ||
                           run->profile->mapping == MAPPING_MOVED_LISTS;
    if (has_moved && 2 * used_ranks <= (uint64_t)run->ranks)
        SAY(finding->remedy, "Run on %s, where a policy has gathered the LPs.",
            figure_count_of(used_ranks, "rank").text);
    else if (!has_moved && run->profile->empty_ranks > 0)
        SAY(finding->remedy, "Use fewer ranks, or another --mapping: no LP lives on %s of them.",
            figure_count(run->profile->empty_ranks).text);
    else if (heaviest->lps == 1)
        SAY(finding->remedy, "The busiest rank has only one LP: split that LP up.");
    else if (run->config->virtual_ranks > 0 && run->config->virtual_slowdown > 1 &&
             heaviest->rank == 0)
        SAY(finding->remedy, "Give it fewer LPs with --mapping=FILE, since it is slower.");
    else
        suggest_spreading(run, finding);
}

/* ---- State saving ---- */

static void explain_resting(const struct judged_run *run, struct finding *finding)
{
    SAY(finding->evidence, "Each rank spent %s on archives, checkpoints and moving LPs.",
        figure_duration(run->profile->resting / run->ranks).text);
    if (ask_policies(run, TWK_SYMPTOM_ARCHIVES, finding))
        return;
    if (run->config->checkpoint_every > 0 && run->config->checkpoint_every < run->profile->elapsed)
        SAY(finding->remedy, "Write checkpoints less often, or put --checkpoint on a faster disk.");
    else
        SAY(finding->remedy, "Try --policy=window, which takes no archives and moves no LPs.");
}

/* An `undo` spares no saving of heaps, so it is advised only for a model that has none. */
static const char *cheaper_saving(const struct judged_run *run)
{
    const struct profile *profile = run->profile;
    const bool is_chosen_by_model = run->config->saving == TWK_SAVING_AUTO;
    const bool would_reverse = profile->could_reverse && !profile->uses_heaps;
    if (!is_chosen_by_model)
        return "Let the library choose the cheapest way, with --state=auto.";
    if (would_reverse)
        return "Let the model undo its events with --state=reverse.";
    if (profile->savings & 1U << TWK_SAVING_COPY)
        return profile->uses_heaps ? "Save only the blocks that change, with --state=incremental."
                                   : "Save less often with --state=periodic.";
    if (profile->uses_heaps)
        return "Read heap blocks with twk_read_at, and keep those that change small.";
    return "Declare the writes to a large state with twk_save, and move what never changes to the "
           "context.";
}

void explain_saving(const struct judged_run *run, struct finding *finding)
{
    const struct profile *profile = run->profile;
    if (profile->resting > profile->seconds[ACTIVITY_SAVING] / 2) {
        explain_resting(run, finding);
        return;
    }
    SAY(finding->evidence,
        "Saving, restoring and coasting took %.1f times as long as the events did.",
        ratio(run->shares[ACTIVITY_SAVING],
              run->shares[ACTIVITY_EVENTS] + run->shares[ACTIVITY_UNDONE]));
    SAY(finding->remedy, "%s", cheaper_saving(run));
}

/* ---- The other causes ---- */

void explain_rollbacks(const struct judged_run *run, struct finding *finding)
{
    const uint64_t *counts = run->profile->counts;
    SAY(finding->evidence, "%.0f%% of the events were undone, in %s.",
        100 * per_event(run, counts[COUNT_ROLLED_BACK]),
        figure_count_of(counts[COUNT_ROLLBACKS], "rollback").text);
    if (!bounds_optimism(run))
        SAY(finding->remedy, "Bound the optimism with --policy=%s.", default_throttle().type->name);
    else if (!ask_policies(run, TWK_SYMPTOM_ROLLBACKS, finding))
        suggest_more_parallelism(run, finding);
}

void explain_messages(const struct judged_run *run, struct finding *finding)
{
    SAY(finding->evidence, "For every 100 events run, %.0f went to another rank.",
        100 * per_event(run, run->profile->remote_events));
    if (suggest_larger_blocks(run, finding) || suggest_one_rank(run, finding))
        return;
    if (run->profile->mapping == MAPPING_CYCLIC &&
        distances_show_hot_spot(&run->profile->distances, run->profile->lps))
        SAY(finding->remedy,
            "Keep this mapping: the messages are the price of spreading a hot spot.");
    else
        suggest_partition(run, "If each LP has a few steady partners, partition them", finding);
}

void explain_memory(const struct judged_run *run, struct finding *finding)
{
    const uint64_t limit = run->result->memory_limit;
    SAY(finding->evidence,
        "Ranks waited for room, or undid events to make it, under a limit of %s.",
        format_size(limit, SIZE_ROUNDED).text);
    const char *thrift =
        run->profile->savings & 1U << TWK_SAVING_COPY ? ", or save less with --state=periodic" : "";
    if (run->config->memory_limit > 0)
        SAY(finding->remedy, "Raise the limit, as with --memory=%s%s.",
            format_size(2 * limit, SIZE_EXACT).text, thrift);
    else
        SAY(finding->remedy, "Spread the ranks over more hosts, or raise --memory%s.", thrift);
}

void explain_waiting(const struct judged_run *run, struct finding *finding)
{
    SAY(finding->evidence,
        "Ranks were throttled for %.0f%% of their time, and had no event to run for %.0f%%.",
        100 * run->shares[ACTIVITY_THROTTLED], 100 * run->shares[ACTIVITY_IDLE]);
    const bool throttled = run->shares[ACTIVITY_THROTTLED] > run->shares[ACTIVITY_IDLE];
    if (throttled && ask_policies(run, TWK_SYMPTOM_THROTTLING, finding))
        return;
    if (run->config->gvt_interval > 0)
        SAY(finding->remedy, "Let GVT move sooner, with --gvt-interval=0.");
    else
        suggest_more_parallelism(run, finding);
}

void explain_gvt(const struct judged_run *run, struct finding *finding)
{
    const twk_summary *summary = &run->result->summary;
    const double events = ratio((double)run->profile->counts[COUNT_EXECUTED] / run->ranks,
                                (double)summary->gvt_rounds);
    SAY(finding->evidence, "A rank ran %s a round, over %s.",
        figure_count_of((uint64_t)round(events), "event").text,
        figure_count_of(summary->gvt_rounds, "round").text);
    suggest_more_parallelism(run, finding);
}
