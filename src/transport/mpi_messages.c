#include "transport/mpi_messages.h"

#include "base/own_lines.h"

#include <limits.h>
#include <stdlib.h>

/* A message's tag is one of these plus its lane, plus TAGS_PER_THREAD times its sender's thread. */
enum { TAG_PACKET = 0, TAG_CREDIT = LANE_COUNT, TAG_CREDIT_REQUEST = 2 * LANE_COUNT };
enum { TAGS_PER_THREAD = 3 * LANE_COUNT };

struct account {
    uint64_t under_way; /* bytes sent, for which no credit has come */
    uint64_t owed;      /* bytes consumed, for which no credit has gone */
    bool has_asked, was_asked;
};

static struct account *account_of(const struct messages *messages, int rank, int lane)
{
    return &messages->accounts[(size_t)rank * LANE_COUNT + (size_t)lane];
}

struct messages *messages_create(const MPI_Comm *communicators, int thread, int threads, int ranks,
                                 size_t window, struct error *error)
{
    struct messages *messages = alloc_own_lines(sizeof *messages);
    if (!messages)
        return NULL;
    *messages = (struct messages){.communicators = communicators,
                                  .thread = thread,
                                  .threads = threads,
                                  .ranks = ranks,
                                  .window = window,
                                  .error = error};
    messages->accounts = alloc_own_lines((size_t)ranks * LANE_COUNT * sizeof(struct account));
    messages->sent = alloc_own_lines((size_t)ranks * sizeof(uint64_t));
    if (messages->accounts && messages->sent)
        return messages;
    messages_destroy(messages);
    return NULL;
}

void messages_destroy(struct messages *messages)
{
    if (!messages)
        return;
    for (int lane = 0; lane < LANE_COUNT; lane++)
        inbox_destroy(&messages->inbox[lane]);
    free(messages->accounts);
    free(messages->sent);
    free(messages);
}

size_t messages_bytes(const struct messages *messages)
{
    return sizeof *messages +
           (size_t)messages->ranks * (LANE_COUNT * sizeof(struct account) + sizeof(uint64_t));
}

static void finish_sends(struct messages *messages)
{
    if (messages->send_count == 0)
        return;
    int done = 0;
    int indices[SENDS_MAX];
    MPI_Status statuses[SENDS_MAX];
    MPI_Testsome(messages->send_count, messages->sends, &done, indices, statuses);
    int kept = 0;
    for (int i = 0; i < messages->send_count; i++) {
        if (messages->sends[i] == MPI_REQUEST_NULL) {
            free(messages->send_copies[i]);
            continue;
        }
        messages->sends[kept] = messages->sends[i];
        messages->send_copies[kept++] = messages->send_copies[i];
    }
    messages->send_count = kept;
}

/* Counting in words takes a message up to 16 GB. */
static bool post(struct messages *messages, int to, int tag, const void *bytes, size_t size)
{
    if (messages->send_count == SENDS_MAX)
        finish_sends(messages);
    if (messages->send_count == SENDS_MAX)
        return false;
    const size_t words = size / sizeof(uint64_t);
    struct packet_copy *copy = words <= INT_MAX ? packet_copy_make(bytes, size, 0) : NULL;
    if (!copy) {
        transport_out_of_memory(messages->error, size);
        return false;
    }
    MPI_Isend(copy->bytes, (int)words, MPI_UINT64_T, to / messages->threads,
              tag + TAGS_PER_THREAD * messages->thread,
              messages->communicators[to % messages->threads],
              &messages->sends[messages->send_count]);
    messages->send_copies[messages->send_count++] = copy;
    messages->sent[to]++;
    return true;
}

static bool admits(const struct messages *messages, const struct account *account, size_t size)
{
    return account->under_way == 0 || account->under_way + size <= messages->window;
}

bool messages_send(struct messages *messages, int to, enum lane lane, const void *bytes,
                   size_t size)
{
    struct account *account = account_of(messages, to, (int)lane);
    if (!admits(messages, account, size))
        messages_poll(messages);
    if (!admits(messages, account, size)) {
        account->has_asked =
            account->has_asked || post(messages, to, TAG_CREDIT_REQUEST + (int)lane, NULL, 0);
        return false;
    }
    if (!post(messages, to, TAG_PACKET + (int)lane, bytes, size))
        return false;
    account->under_way += size;
    return true;
}

static bool is_credit_due(const struct messages *messages, const struct account *account)
{
    return account->owed > 0 && (account->was_asked || account->owed >= messages->window / 2);
}

static void send_credit_if_due(struct messages *messages, int to, int lane)
{
    struct account *account = account_of(messages, to, lane);
    if (!is_credit_due(messages, account))
        return;
    if (post(messages, to, TAG_CREDIT + lane, &account->owed, sizeof account->owed)) {
        account->owed = 0;
        account->was_asked = false;
    } else {
        messages->credit_is_late = true;
    }
}

static void send_late_credit(struct messages *messages)
{
    messages->credit_is_late = false;
    for (int rank = 0; rank < messages->ranks && !messages->credit_is_late; rank++)
        for (int lane = 0; lane < LANE_COUNT; lane++)
            send_credit_if_due(messages, rank, lane);
}

/* A message for which there is no memory must still leave MPI, or its sender could never close. */
static void discard(const struct messages *messages, MPI_Message *message)
{
    MPI_Comm_set_errhandler(messages->communicators[messages->thread], MPI_ERRORS_RETURN);
    MPI_Errhandler world_handler;
    MPI_Comm_get_errhandler(MPI_COMM_WORLD, &world_handler);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    uint64_t word = 0;
    MPI_Mrecv(&word, 1, MPI_UINT64_T, message, MPI_STATUS_IGNORE); /* truncates it */
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, world_handler);
    MPI_Errhandler_free(&world_handler);
    MPI_Comm_set_errhandler(messages->communicators[messages->thread], MPI_ERRORS_ARE_FATAL);
}

static bool start_receive(struct messages *messages)
{
    int found = 0;
    MPI_Message message;
    MPI_Status status;
    MPI_Improbe(MPI_ANY_SOURCE, MPI_ANY_TAG, messages->communicators[messages->thread], &found,
                &message, &status);
    if (!found)
        return false;
    int words = 0;
    MPI_Get_count(&status, MPI_UINT64_T, &words);
    const size_t size = (size_t)words * sizeof(uint64_t);
    messages->incoming = packet_copy_make(NULL, size, 0);
    if (!messages->incoming) {
        transport_out_of_memory(messages->error, size);
        discard(messages, &message);
        messages->received++;
        messages->dropping = true;
        return false;
    }
    messages->incoming_from =
        status.MPI_SOURCE * messages->threads + status.MPI_TAG / TAGS_PER_THREAD;
    messages->incoming_tag = status.MPI_TAG % TAGS_PER_THREAD;
    MPI_Imrecv(messages->incoming->bytes, words, MPI_UINT64_T, &message, &messages->receive);
    return true;
}

/* Returns whether it has kept the copy. */
static bool deliver(struct messages *messages, int from, int tag, struct packet_copy *copy)
{
    const int lane = tag % LANE_COUNT;
    struct account *account = account_of(messages, from, lane);
    if (tag >= TAG_CREDIT_REQUEST) {
        account->was_asked = true;
        send_credit_if_due(messages, from, lane);
    } else if (tag >= TAG_CREDIT) {
        account->under_way -= copy->bytes[0];
        account->has_asked = false;
    } else if (inbox_add(&messages->inbox[lane], from, copy)) {
        return true;
    } else {
        transport_out_of_memory(messages->error, copy->size);
        messages->dropping = true;
    }
    return false;
}

static bool finish_receive(struct messages *messages)
{
    int done = 0;
    MPI_Test(&messages->receive, &done, MPI_STATUS_IGNORE);
    if (!done)
        return false;
    if (messages->dropping ||
        !deliver(messages, messages->incoming_from, messages->incoming_tag, messages->incoming))
        free(messages->incoming);
    messages->incoming = NULL;
    messages->received++;
    return true;
}

void messages_poll(struct messages *messages)
{
    while ((messages->incoming || start_receive(messages)) && finish_receive(messages))
        continue;
    finish_sends(messages);
    if (messages->credit_is_late && !messages->dropping)
        send_late_credit(messages);
}

bool messages_peek(struct messages *messages, enum lane lane, struct packet *packet)
{
    if (!inbox_peek(&messages->inbox[lane], 0, packet))
        return false;
    messages->shown = *packet;
    messages->shown.lane = lane;
    return true;
}

bool messages_consume(struct messages *messages)
{
    const struct packet *shown = &messages->shown;
    struct account *account = account_of(messages, shown->from, (int)shown->lane);
    inbox_consume(&messages->inbox[shown->lane]);
    account->owed += shown->size;
    return is_credit_due(messages, account);
}

void messages_send_credit(struct messages *messages)
{
    send_credit_if_due(messages, messages->shown.from, (int)messages->shown.lane);
}
