#include "studies/command.h"

bh_status bh_command_sample(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    (void)scratch, (void)request, (void)reply;
    return bh_fail(error, BIOHEAT_BAD_INPUT, "sampling is not available in this build");
}
