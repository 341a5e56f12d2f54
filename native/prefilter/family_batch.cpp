// Copies the families of a batch end to end, and works out what each stem must score.
#include "prefilter/family_batch.hpp"

#include <algorithm>
#include <cstring>

namespace possum {

FamilyBatch::FamilyBatch(const FirstStageTest* tests, size_t count) : starts{kWindowFlank} {
    for (size_t f = 0; f < count; ++f)
        starts.push_back(starts.back() + columns_for(tests[f].profile.length));
    const size_t columns = starts.back();
    room_.reset(new Column[columns]);
    scores = room_[0].scores;
    std::memset(scores, 0, kWindowFlank * kClasses);
    families.resize(columns);
    lowest_windows.resize(columns);
    for (std::vector<int8_t>& lowest : lowest_stems) lowest.resize(columns);
    word_columns.resize(columns + kBandLanes);
    size_t listed = 0;
    std::vector<int16_t> best, needed;
    for (size_t f = 0; f < count; ++f) {
        const ClassProfile profile = tests[f].profile;
        const int start = starts[f], words = std::max(0, profile.length - kWordSpan + 1);
        std::memcpy(scores + start * kClasses, profile.scores, size_t{kClasses} * profile.length);
        std::memset(scores + (start + profile.length) * kClasses, 0, kWindowFlank * kClasses);
        std::fill_n(&families[start], words, f);
        std::fill_n(&lowest_windows[start], words, tests[f].seed);
        best.resize(profile.length + kWordSpan);
        for (int k = 0; k < profile.length; ++k) {
            const int8_t* column = profile.column(k);
            uint8_t highest = 0;
#pragma GCC unroll 1  // keeps the loop whole, so that the compiler uses a vector
            for (int c = 0; c < kClasses; ++c)
                highest = std::max(highest, static_cast<uint8_t>(column[c] + 128));
            best[k] = static_cast<int16_t>(highest - 128);
        }
        needed.assign(words, static_cast<int16_t>(tests[f].word));
        for (int letter = kWordLetters; letter--;) {
            int8_t* __restrict lowest = &lowest_stems[letter][start];
            const int16_t* __restrict most = &best[kWordOffsets[letter]];
            int16_t* __restrict own = needed.data();
            for (int k = 0; k < words; ++k) {
                lowest[k] = static_cast<int8_t>(std::min<int16_t>(own[k], 127));
                own[k] -= most[k];
            }
        }
        for (int k = 0; k < words; ++k) {
            word_columns[listed] = static_cast<uint16_t>(start + k);
            listed += needed[k] <= 0;
        }
    }
    word_columns.resize(listed + kBandLanes);
}

}  // namespace possum
