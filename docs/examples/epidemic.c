/* An epidemic on a contact graph. Each person is an LP, who can be infected once and then recovers.
 * A line of the graph's file holds the numbers of two people who meet. A # starts a comment. */
#include <timewarp/timewarp.h>

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXPOSURE, RECOVERY };
enum { INFECTED, DAYS_ILL, CASES, PREVALENCE }; /* metrics are numbered in the order added */

struct parameters {
    const char *contacts;
    double rate, days, seeded;
};

struct contact {
    twk_lp_id from, to;
};

struct town {
    struct parameters parameters;
    struct contact *contacts; /* each in both directions, sorted */
    size_t contact_count, capacity;
    size_t *first; /* for each person, and one more: where their contacts start */
};

struct person {
    enum { SUSCEPTIBLE, ILL, RECOVERED } health;
    twk_time infected_at;
};

static void start(twk_lp *lp, void *state)
{
    (void)state;
    const struct town *town = twk_context(lp);
    if (twk_chance(twk_random(lp), town->parameters.seeded))
        twk_send_with(lp, &(twk_send_options){.to = twk_self(lp), .kind = EXPOSURE});
}

static void fall_ill(twk_lp *lp, struct person *self)
{
    const struct town *town = twk_context(lp);
    const twk_lp_id id = twk_self(lp);
    self->health = ILL;
    self->infected_at = twk_now(lp);
    twk_count(lp, CASES, 1);
    twk_count(lp, PREVALENCE, 1);

    const twk_time illness = twk_exponential(twk_random(lp), town->parameters.days);
    twk_send_with(lp, &(twk_send_options){.to = id, .delay = illness, .kind = RECOVERY});
    for (size_t i = town->first[id]; i < town->first[id + 1]; i++) {
        const twk_time delay = twk_exponential(twk_random(lp), 1 / town->parameters.rate);
        const twk_send_options send = {
            .to = town->contacts[i].to, .delay = delay, .kind = EXPOSURE};
        if (delay < illness)
            twk_send_with(lp, &send);
    }
}

static void handle(twk_lp *lp, void *state, const twk_event *event)
{
    struct person *self = state;
    if (event->kind == RECOVERY) {
        self->health = RECOVERED;
        twk_record(lp, DAYS_ILL, event->time - self->infected_at);
        twk_count(lp, PREVALENCE, -1);
    } else if (self->health == SUSCEPTIBLE) {
        fall_ill(lp, self);
    }
}

static void finish(twk_lp *lp, const void *state)
{
    const struct person *self = state;
    twk_record(lp, INFECTED, self->health != SUSCEPTIBLE);
    twk_digest(lp, &self->infected_at, sizeof self->infected_at);
}

static bool add_contact(struct town *town, twk_lp_id a, twk_lp_id b)
{
    if (town->contact_count == town->capacity) {
        town->capacity = 2 * town->capacity + 2;
        struct contact *grown = realloc(town->contacts, town->capacity * sizeof *grown);
        if (!grown)
            return false;
        town->contacts = grown;
    }
    town->contacts[town->contact_count++] = (struct contact){a, b};
    town->contacts[town->contact_count++] = (struct contact){b, a};
    return true;
}

/* A spreadsheet writes a failed cell as #N/A, #DIV/0! or the like, which is no comment. */
static bool is_failed_cell(const char *text)
{
    char mark[2];
    return strncmp(text, "#N/A", 4) == 0 || sscanf(text, "#%*[A-Z/0]%1[!?]", mark) == 1;
}

/* Turns the separators and quotes of a CSV file into spaces, and cuts the comment off. */
static void keep_only_words(char *line)
{
    for (char *mark = line; (mark = strpbrk(mark, ",;\"\t\r\n")) != NULL;)
        *mark = ' ';
    char *comment = strchr(line, '#');
    if (comment && !is_failed_cell(comment))
        *comment = '\0';
}

static twk_status read_contacts(twk_builder *builder, struct town *town, FILE *file)
{
    const char *path = town->parameters.contacts;
    char line[1024];
    for (long number = 1; fgets(line, sizeof line, file); number++) {
        char a[10], b[10], more;
        keep_only_words(line);
        if (sscanf(line, " %c", &more) != 1)
            continue;
        if (sscanf(line, " %9[0-9]%*[ ]%9[0-9] %c", a, b, &more) != 2)
            return twk_refuse(builder, "%s:%ld: expected two people's numbers, not \"%.40s\"", path,
                              number, line);
        if (!add_contact(town, strtoull(a, NULL, 10), strtoull(b, NULL, 10)))
            return twk_refuse(builder, "there is no memory for the contacts");
    }
    if (ferror(file) || town->contact_count == 0)
        return twk_refuse(builder, "%s: %s", path, ferror(file) ? strerror(errno) : "no contacts");
    return TWK_OK;
}

static int compare_contacts(const void *left, const void *right)
{
    const struct contact *a = left, *b = right;
    return a->from != b->from ? (a->from > b->from ? 1 : -1) : (a->to > b->to) - (a->to < b->to);
}

static twk_status add_people(twk_builder *builder, struct town *town)
{
    qsort(town->contacts, town->contact_count, sizeof *town->contacts, compare_contacts);
    twk_note_input(builder, town->contacts, town->contact_count * sizeof *town->contacts);
    const twk_lp_id people = town->contacts[town->contact_count - 1].from + 1;
    town->first = calloc(people + 1, sizeof *town->first);
    if (!town->first)
        return twk_refuse(builder, "there is no memory for the people");
    for (size_t i = 0; i < town->contact_count; i++)
        town->first[town->contacts[i].from + 1]++;
    for (twk_lp_id id = 0; id < people; id++)
        town->first[id + 1] += town->first[id];

    const twk_lp_type type = {.name = "person",
                              .state_size = sizeof(struct person),
                              .start = start,
                              .handle = handle,
                              .finish = finish};
    return twk_add_lps(builder, &type, people);
}

static twk_status setup(twk_builder *builder, const void *parameters)
{
    struct town *town = calloc(1, sizeof *town);
    if (!town)
        return twk_refuse(builder, "there is no memory for the town");
    twk_set_context(builder, town);
    town->parameters = *(const struct parameters *)parameters;
    twk_add_mean(builder, "infected");
    twk_add_histogram(builder, "days_ill", 0, 30, 30);
    twk_add_series(builder, "cases", 1, 1);
    twk_add_level(builder, "prevalence", 1, 1);
    twk_set_changeable(builder, "rate");

    FILE *file = fopen(town->parameters.contacts, "r");
    if (!file)
        return twk_refuse(builder, "--contacts=%s: %s", town->parameters.contacts, strerror(errno));
    const twk_status status = read_contacts(builder, town, file);
    fclose(file);
    return status == TWK_OK ? add_people(builder, town) : status;
}

static void teardown(void *context)
{
    struct town *town = context;
    free(town->contacts);
    free(town->first);
    free(town);
}

#define OPTION(field, type)                                                                        \
    .name = #field, .kind = (type), .offset = offsetof(struct parameters, field)

int main(int argc, char **argv)
{
    const struct parameters defaults = {"contacts.txt", .rate = 0.1, .days = 5, .seeded = 0.001};
    const twk_option options[] = {
        {OPTION(contacts, TWK_OPTION_PATH), .help = "the graph: two people's numbers on each line"},
        {OPTION(rate, TWK_OPTION_REAL), .help = "a contact's exposures a day", .exclusive = true},
        {OPTION(days, TWK_OPTION_REAL), .help = "the mean length of an illness", .exclusive = true},
        {OPTION(seeded, TWK_OPTION_REAL), .help = "the share infected at the start", .max = 1},
        {0},
    };
    const twk_model model = {.name = "epidemic",
                             .setup = setup,
                             .teardown = teardown,
                             .parameters = &defaults,
                             .parameters_size = sizeof defaults,
                             .options = options};
    return twk_main(&model, argc, argv);
}
