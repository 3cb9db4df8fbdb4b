/* A model in C++ whose state holds a container: each LP remembers whom it last heard from, and
 * passes a rumor on to one of them or to a stranger. */
#include <timewarp/timewarp.hpp>

#include <cstring>
#include <new>
#include <vector>

namespace
{

using memory = std::vector<twk_lp_id>;

constexpr size_t longest_memory = 12;

memory &memory_in(void *state)
{
    return *static_cast<memory *>(state);
}

const memory &memory_in(const void *state)
{
    return *static_cast<const memory *>(state);
}

size_t bytes_in(const memory &heard)
{
    return heard.size() * sizeof(twk_lp_id);
}

void pass_on(twk_lp *lp, const memory &heard)
{
    twk_rng *rng = twk_random(lp);
    const twk_lp_id to = !heard.empty() && twk_chance(rng, 0.5)
                             ? heard.at(twk_below(rng, heard.size()))
                             : twk_below(rng, twk_lp_count(lp));
    twk_send(lp, to, twk_exponential(rng, 1.0), nullptr, 0);
}

void start(twk_lp *lp, void *state)
{
    pass_on(lp, *new (state) memory);
}

void handle(twk_lp *lp, void *state, const twk_event *event)
{
    memory &heard = memory_in(state);
    if (heard.size() == longest_memory)
        heard = memory(heard.begin() + longest_memory / 2, heard.end());
    heard.push_back(event->sender);
    pass_on(lp, heard);
}

void finish(twk_lp *lp, const void *state)
{
    twk_digest(lp, memory_in(state).data(), bytes_in(memory_in(state)));
}

bool copy_state(void *to, const void *from)
try {
    new (to) memory(memory_in(from));
    return true;
} catch (const std::bad_alloc &) {
    return false;
}

void destroy_state(void *state)
{
    memory_in(state).~memory();
}

size_t write_state(const void *state, void *bytes, size_t capacity)
{
    const memory &heard = memory_in(state);
    if (!heard.empty() && bytes_in(heard) <= capacity)
        std::memcpy(bytes, heard.data(), bytes_in(heard));
    return bytes_in(heard);
}

bool read_state(void *state, const void *bytes, size_t size)
try {
    memory &heard = *new (state) memory(size / sizeof(twk_lp_id));
    if (!heard.empty())
        std::memcpy(heard.data(), bytes, bytes_in(heard));
    return true;
} catch (const std::bad_alloc &) {
    return false;
}

twk_status setup(twk_builder *builder, const void *)
{
    static const twk_state_functions functions = {copy_state, destroy_state, write_state,
                                                  read_state};
    twk_lp_type people = {};
    people.name = "person";
    people.state_size = sizeof(memory);
    people.state_functions = &functions;
    people.start = twk::guarded<start>;
    people.handle = twk::guarded<handle>;
    people.finish = twk::guarded<finish>;
    return twk_add_lps(builder, &people, 256);
}

} // namespace

int main(int argc, char **argv)
{
    twk_model model = {};
    model.name = "rumors";
    model.setup = twk::guarded<setup>;
    model.end_time = 50;
    return twk_main(&model, argc, argv);
}
