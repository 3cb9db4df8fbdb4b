#include "base/error.h"

#include "base/c_locale.h"

twk_status error_set_list(struct error *error, twk_status status, const char *format,
                          va_list arguments)
{
    if (error->status == TWK_OK) {
        error->status = status;
        (void)c_vsnprintf(error->message, sizeof error->message, format, arguments);
    }
    return error->status;
}

twk_status error_set(struct error *error, twk_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    status = error_set_list(error, status, format, arguments);
    va_end(arguments);
    return status;
}

void fatal_raise(struct fatal *fatal, twk_status status, const char *format, ...)
{
    if (!fatal->raised && error_precedence(status) > error_precedence(fatal->error.status))
        fatal->error.status = TWK_OK;
    va_list arguments;
    va_start(arguments, format);
    error_set_list(&fatal->error, status, format, arguments);
    va_end(arguments);
    fatal->raised = true;
    fatal->jump_out(fatal->owner);
    __builtin_unreachable();
}
