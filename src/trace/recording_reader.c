/* A recording -> its blocks. None is played until its checksum has been found right. */
#include <inttypes.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "trace/entries.h"
#include "trace/format.h"

_Static_assert(ZSTD_COMPRESSBOUND(LARGEST_BLOCK) < INPUT_WINDOW / 2, "a frame fits in the window");

static bool refuse_block(const struct reading *reading, const char *problem)
{
    const struct trace_input *input = &reading->input;
    return fail(reading->error,
                "%s: the trace is damaged in the block at byte %" PRIu64 ": %s; record it again",
                input->name, input->bytes_read - input_left(input), problem);
}

static bool read_blocks(struct reading *reading, ZSTD_DCtx *context)
{
    struct trace_input *input = &reading->input;
    struct entry_player *player = entry_player_new(reading);
    uint8_t *block = arena_alloc(reading->arena, LARGEST_BLOCK);
    for (size_t packed;; input->at += packed) {
        if (input_left(input) < INPUT_WINDOW / 2 && !input->ended &&
            !refill_input(input, reading->error))
            return false;
        if (has_finished(player))
            return !input_left(input) || refuse_block(reading, "it goes on after its end");
        packed = ZSTD_findFrameCompressedSize(input->at, input_left(input));
        if (input->ended && ZSTD_getErrorCode(packed) == ZSTD_error_srcSize_wrong)
            return reading->is_cut_short = true;
        size_t size = ZSTD_isError(packed)
                          ? packed
                          : ZSTD_decompressDCtx(context, block, LARGEST_BLOCK, input->at, packed);
        const char *problem =
            ZSTD_isError(size) ? ZSTD_getErrorName(size) : play_entries(player, block, size);
        if (problem)
            return refuse_block(reading, problem);
    }
}

bool read_recording(struct reading *reading)
{
    struct trace_input *input = &reading->input;
    if (input_left(input) <= TRACE_MAGIC_SIZE)
        return fail(reading->error, "%s: the trace is cut short within its header", input->name);
    unsigned version = (uint8_t)input->at[TRACE_MAGIC_SIZE];
    if (version != TRACE_VERSION)
        return fail(reading->error,
                    "%s: the trace is of version %u, and this racecheck reads version %d; upgrade "
                    "racecheck, or record it again",
                    input->name, version, TRACE_VERSION);
    input->at += TRACE_MAGIC_SIZE + 1;
    ZSTD_DCtx *context = ZSTD_createDCtx();
    bool done = context ? read_blocks(reading, context) : fail(reading->error, "out of memory");
    ZSTD_freeDCtx(context);
    return done;
}
