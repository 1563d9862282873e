// Plays the same episodes to the original and to each mutant, and prints how they differ.
// models.h names the models. Each has the ports of ports.py.
#include <algorithm>
#include <cstdio>
#include <random>
#include <vector>

#include "models.h"

// As episodes.py writes them. `period` is in 1/65536 clocks, or 0 if the source waits at random.
// `offering` and `taking` are chances in 256.
struct Episode { uint64_t beats, reset, cut, quiet, period, offering, taking, pause; };
struct Beat { uint64_t data, ratio; };
struct Trace {
    std::vector<uint64_t> outputs;
    uint64_t handshakes = 0, first = 0;
    bool unsteady = false;
};

static std::vector<Episode> episodes;
static std::vector<Beat> beats;
static std::vector<Trace> original;

template <class Item> void load(const char* name, std::vector<Item>& items) {
    FILE* file = fopen(name, "rb");
    for (Item item; fread(&item, sizeof item, 1, file);) items.push_back(item);
    fclose(file);
}

template <class Core> void tick(Core& core) {
    core.clk = 1;
    core.eval_step();
    core.clk = 0;
}

template <class Core> Trace play(Core& core, const Episode& episode, const Beat* beat, int seed) {
    std::mt19937_64 random(seed);
    Trace trace;
    for (uint64_t clock = 0; clock < episode.reset; clock++) {
        const uint64_t dice = random();
        core.rst = 1, core.s_valid = dice & 1, core.m_ready = dice >> 1 & 1;
        core.s_data = dice >> 16, core.ratio = dice >> 2 & 0x1ffff;
        core.eval_step();
        tick(core);
    }
    uint64_t sent = 0, idle = 0, resting = 0, refusing = 0, main = 0, other = 0;
    bool offered = false, stalled = false;
    core.rst = 0;
    for (uint64_t clock = 1; idle < episode.quiet && clock != episode.cut; clock++) {
        const uint64_t dice = random();
        if (resting) resting--;
        else if ((dice >> 16 & 0xfff) < 8) resting = random() % (episode.pause + 1);
        if (refusing) refusing--;
        else if ((dice >> 28 & 0xfff) < 8) refusing = random() % (episode.pause + 1);
        const bool due = episode.period ? !sent || (clock - trace.first) << 16 >= sent * episode.period
                                        : !resting && (dice & 255) < episode.offering;
        offered = sent < episode.beats && (offered || due);
        core.s_valid = offered;
        core.s_data = offered ? beat[sent].data : dice * 0x9e3779b97f4a7c15 >> 16;
        core.ratio = offered ? beat[sent].ratio : dice >> 47;
        core.m_ready = !BACKPRESSURE || (!refusing && (dice >> 8 & 255) < episode.taking);
        core.eval_step();

        if (stalled && !(core.m_valid && core.main == main && core.other == other))
            trace.unsteady = true;
        main = core.main, other = core.other, stalled = core.m_valid && !core.m_ready;
        const bool taken = offered && core.s_ready, given = core.m_valid && core.m_ready;
        if (given) trace.outputs.insert(trace.outputs.end(), {main, other});
        if (taken && !sent++) trace.first = clock;
        if (taken) offered = false;
        if (taken || given) {
            const uint64_t event = 4 * (clock - trace.first) + 2 * taken + given;
            trace.handshakes = trace.handshakes * 1000003 + event;
            idle = 0;
        } else if (core.m_ready && (offered || sent == episode.beats)) idle++;
        tick(core);
        if (trace.outputs.size() > MOST_OUTPUTS * (episode.beats + 16)) break;
    }
    if (!episode.cut) trace.outputs.push_back(sent);
    return trace;
}

// The first call is for the original.
template <class Core> void compare() {
    const bool recording = original.empty();
    Core core;
    core.clk = 0;
    const Beat* beat = beats.data();
    const char* verdict = "same";
    for (size_t index = 0; index < episodes.size(); beat += episodes[index++].beats) {
        const Episode& episode = episodes[index];
        const Trace got = play(core, episode, beat, index);
        if (recording) original.push_back(got);
        const Trace& due = original[index];
        const size_t common = std::min(got.outputs.size(), due.outputs.size());
        const bool moved = got.handshakes != due.handshakes;
        if (got.unsteady || (!episode.cut && got.outputs.size() != due.outputs.size()) ||
            !std::equal(got.outputs.begin(), got.outputs.begin() + common, due.outputs.begin())) {
            printf("outputs %zu\n", index);
            return;
        }
        if (episode.period && !episode.cut && (moved || got.first > due.first)) {
            printf("pace %zu\n", index);
            return;
        }
        if (moved || got.first != due.first) verdict = "retimed";
    }
    printf("%s\n", verdict);
}

double sc_time_stamp() { return 0; }

int main() {
    load("episodes.bin", episodes);
    load("beats.bin", beats);
    freopen("verdicts.txt", "w", stdout);
    COMPARE_ALL
}
