/* libtimewarp for C++: callbacks that may throw, and whose locals are destroyed.
 *
 *     type.handle = twk::guarded<handle>;
 *
 * An exception that leaves a guarded handler acts as twk_fail does: it fails the run only if its
 * event commits. And a call that does not return, such as twk_fail, unwinds a guarded handler with
 * an exception of its own. So a `catch (...)` in a handler must throw again, and a destructor or a
 * noexcept function must not make such a call. docs/modeling.md lists them. */
#ifndef TIMEWARP_TIMEWARP_HPP
#define TIMEWARP_TIMEWARP_HPP

#include <timewarp/timewarp.h>

#include <cstdio>
#include <exception>

namespace twk
{

namespace detail
{

/* It does not derive from std::exception, so that a model's own catch clauses let it pass. */
struct leaving {
};

[[noreturn]] inline void unwind()
{
    throw leaving();
}

/* A longjmp out of a catch clause would leak the exception, so its text is copied. */
struct failure {
    char text[512];
};

template <typename Call> bool throws(Call call, failure &thrown)
{
    try {
        call();
        return false;
    } catch (const std::exception &exception) {
        std::snprintf(thrown.text, sizeof thrown.text, "%s", exception.what());
    } catch (...) {
        std::snprintf(thrown.text, sizeof thrown.text, "it is no std::exception");
    }
    return true;
}

template <typename Call> void run_handler(twk_lp *lp, Call call)
{
    timewarp_lp_head *head = static_cast<timewarp_lp_head *>(static_cast<void *>(lp));
    failure thrown;
    head->unwind = unwind;
    const bool failed = throws(call, thrown);
    head->unwind = nullptr;
    if (head->leave)
        head->leave(lp);
    if (failed)
        twk_fail(lp, "an exception was thrown: %s", thrown.text);
}

} // namespace detail

/* For `start`. */
template <void (*start)(twk_lp *, void *)> void guarded(twk_lp *lp, void *state)
{
    detail::run_handler(lp, [=] { start(lp, state); });
}

/* For `handle`, `undo` and `handle_in_place`. */
template <void (*handle)(twk_lp *, void *, const twk_event *)>
void guarded(twk_lp *lp, void *state, const twk_event *event)
{
    detail::run_handler(lp, [=] { handle(lp, state, event); });
}

/* For `finish`. */
template <void (*finish)(twk_lp *, const void *)> void guarded(twk_lp *lp, const void *state)
{
    detail::run_handler(lp, [=] { finish(lp, state); });
}

/* For `setup`, where an exception acts as twk_refuse does. */
template <twk_status (*setup)(twk_builder *, const void *)>
twk_status guarded(twk_builder *builder, const void *parameters)
{
    twk_status status = TWK_OK;
    detail::failure thrown;
    if (detail::throws([&] { status = setup(builder, parameters); }, thrown))
        return twk_refuse(builder, "an exception was thrown: %s", thrown.text);
    return status;
}

} // namespace twk

#endif
