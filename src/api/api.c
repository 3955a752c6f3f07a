/* The frame around every public call: a scratch arena, a place for the message, the threads, and the C locale. */
#include "api/api.h"

const char *bioheat_version(void)
{
    return BIOHEAT_VERSION;
}

bh_status bh_call_begin(bh_call *call, bh_error *error)
{
    *call = (bh_call){.error = error ? error : &call->ignored, .plain = newlocale(LC_ALL_MASK, "C", (locale_t)0)};
    call->error->message[0] = '\0';
    bh_threads_begin(&call->threads, false);
    if (!call->plain)
        return bh_no_memory(call->error);
    call->callers = uselocale(call->plain); /* for this thread alone */
    return BIOHEAT_OK;
}

bh_status bh_call_end(bh_call *call, bh_status status)
{
    bh_arena_release(&call->scratch);
    bh_threads_end(&call->threads);
    if (call->plain) {
        uselocale(call->callers);
        freelocale(call->plain);
    }
    if (status == BIOHEAT_OK)
        call->error->message[0] = '\0';
    return status;
}
