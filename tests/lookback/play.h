/* A model that follows a script, on three LPs with a virtual rank each. An event is a letter from a
 * to z. It prints itself, and its LP remembers having seen it. Two letters are special: `w` takes a
 * millisecond, in which the other LPs run ahead, and `p` also prints what its LP has seen. */
#ifndef TIMEWARP_LOOKBACK_PLAY_H
#define TIMEWARP_LOOKBACK_PLAY_H

#include <timewarp/timewarp.h>

enum { SLOW, HASTY, THIRD, PLAY_LPS };
enum { CUES_MAX = 16, START = '^' };

/* The stragglers that can run in place. */
#define WEAK_LETTERS "uv"
#define STRONG_LETTERS "st"

enum claim {
    NO_CLAIM,
    ANY_STATE,      /* the impact time is the beginning */
    SINCE_K,        /* it is the LP's event `k` */
    IN_WINDOW_ONLY, /* the dynamic one is the beginning */
};

/* On the letter `on`, the LP `from` sends one. */
struct cue {
    twk_lp_id from;
    char on;
    twk_lp_id to;
    char letter;
    twk_time time;
    char unless; /* the LP has seen this letter */
    enum claim claim;
};

/* The strings list letters, and may be NULL. */
struct play {
    struct cue cues[CUES_MAX];
    const char *closing;    /* these close the window */
    const char *unmendable; /* the repair of these fails */
    const char *forgotten;  /* and that of these leaves the state alone */
};

struct performance {
    twk_status status;
    twk_result *result;
    twk_summary summary;
    char text[128];
};

/* In a temporary folder. The caller frees the result. */
struct performance perform(const struct play *play, twk_config config);

#endif
