// Searches with vectors: runs the scan kernel on a stretch that stays in the CPU cache, and then
// scores the windows that pass exactly.
//
// The stretch is spelled in 16 symbols, so that one byte shuffle scores a column. It is copied once
// for each column's offset, because a load across two cache lines takes twice as long.
#include <algorithm>
#include <cstring>

#include "core/scratch.hpp"
#include "matching/pattern.hpp"

namespace possum {
namespace {

constexpr int64_t kStretch = 3 * kScanStep;
constexpr int kNucleotides = 4;

// I/V, K/R, L/M and F/Y share a symbol, which scores as the better of the two.
constexpr uint8_t kSymbolOfResidue[kResidues] = {0, 1,  2,  3,  4, 5,  6,  7, 8,  9,
                                                 9, 10, 11, 12, 8, 13, 14, 7, 15, 4};

// Returns the map from codes to the scan's symbols. An ambiguous letter gets symbol 0, and is
// rejected later by the exact score.
Alphabet symbols_of(const Alphabet& letters) {
    Alphabet symbols{{}, kClasses};
    for (int code = 0; code < kCodes; ++code) {
        const int letter = letters.letter_of[code];
        if (letter < letters.size)
            symbols.letter_of[code] =
                letters.size == kResidues ? kSymbolOfResidue[letter] : letter % kClasses;
    }
    return symbols;
}

// Scales a shortfall to a byte in which `slack` is kScanLimit. Rounds down, so no match is lost.
int8_t scaled(int64_t shortfall, int32_t slack) {
    if (shortfall > slack) return kScanLimit + 1;
    return static_cast<int8_t>(shortfall * kScanLimit / std::max(1, slack));
}

// Returns a pattern's columns for the scan kernel: each has the scaled shortfall of every symbol,
// and its offset in the shifted copies, which lie `pitch` bytes apart. With `paired`, two
// nucleotides make one symbol, which halves the work.
std::vector<ScanColumn> scan_columns(const Pattern& pattern, const Alphabet& symbols, bool paired,
                                     int64_t pitch) {
    const auto columns = pattern.grouped(symbols);
    std::vector<ScanColumn> result;
    for (int c = 0; c < pattern.width(); c += paired ? 2 : 1) {
        const int shift = c % kWidestLanes;
        ScanColumn column{{}, static_cast<int32_t>(shift * pitch + c - shift)};
        for (int symbol = 0; symbol < kClasses; ++symbol) {
            int64_t shortfall = columns[c][paired ? symbol / kNucleotides : symbol];
            if (paired && c + 1 < pattern.width())
                shortfall += columns[c + 1][symbol % kNucleotides];
            column.shortfall[symbol] = scaled(shortfall, pattern.slack);
        }
        result.push_back(column);
    }
    return result;
}

}  // namespace

void scan_search(const Kernels& kernels, const std::vector<const Pattern*>& patterns,
                 const Text& text, int64_t begin, int64_t end,
                 const std::vector<Matches*>& matches) {
    if (patterns.empty()) return;
    const bool paired = text.alphabet.size <= kNucleotides;
    const Alphabet symbols = symbols_of(text.alphabet);
    Spelling spelling;
    for (int code = 0; code < kCodes; ++code) {
        spelling.first[code] =
            static_cast<int8_t>(symbols.letter_of[code] * (paired ? kNucleotides : 1));
        spelling.second[code] = static_cast<int8_t>(paired ? symbols.letter_of[code] : 0);
    }
    int widest = 0;
    for (const Pattern* pattern : patterns) widest = std::max(widest, pattern->width());
    const int64_t pitch = kStretch + (widest / kWidestLanes + 1) * kWidestLanes;
    std::vector<std::vector<ScanColumn>> columns;
    for (const Pattern* pattern : patterns)
        columns.push_back(scan_columns(*pattern, symbols, paired, pitch));

    const int shifts = std::min(widest, kWidestLanes);
    Scratch scratch;
    auto* const copies = reinterpret_cast<uint8_t*>(scratch.rows(shifts * pitch / kWidestLanes));
    std::vector<uint8_t> codes(pitch + 1);
    uint32_t found[kStretch];
    for (int64_t first = begin; first < end; first += kStretch) {
        const int64_t held = std::min(pitch, text.length - first);
        std::memcpy(codes.data(), text.codes + first, held);
        kernels.spell(spelling, codes.data(), pitch, copies);
        for (int shift = paired ? 2 : 1; shift < shifts; shift += paired ? 2 : 1)
            std::memcpy(copies + shift * pitch, copies + shift, pitch - shift);
        for (size_t p = 0; p < patterns.size(); ++p) {
            const Pattern& pattern = *patterns[p];
            const int64_t windows = std::min({kStretch, end - first, held - pattern.width() + 1});
            if (windows <= 0) continue;
            const size_t count =
                kernels.scan(columns[p].data(), columns[p].size(), copies, windows, found);
            for (size_t i = 0; i < count; ++i) pattern.score(text, first + found[i], *matches[p]);
        }
    }
}

}  // namespace possum
