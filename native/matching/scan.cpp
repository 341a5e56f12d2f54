// The vectorised search: the scan kernel on a stretch that stays in the cache, then exact scores.
#include <algorithm>

#include "matching/pattern.hpp"

namespace possum {
namespace {

constexpr int64_t kStretch = 16384;
constexpr int kNucleotides = 4;

// Rounds down, so that no match is lost.
int8_t scaled(int64_t shortfall, int32_t slack) {
    if (shortfall > slack) return kScanLimit + 1;
    return static_cast<int8_t>(shortfall * kScanLimit / std::max(1, slack));
}

// Two nucleotides make one symbol of 16, which halves the work.
std::vector<ScanColumn> scan_columns(const Pattern& pattern, const Alphabet& alphabet, bool paired) {
    const auto columns = paired ? pattern.grouped(alphabet) : pattern.columns;
    std::vector<ScanColumn> result;
    for (int c = 0; c < pattern.width(); c += paired ? 2 : 1) {
        ScanColumn column{{}, c};
        for (int symbol = 0; symbol < (paired ? 16 : kCodes); ++symbol) {
            int64_t shortfall = columns[c][paired ? symbol / kNucleotides : symbol];
            if (paired && c + 1 < pattern.width()) shortfall += columns[c + 1][symbol % kNucleotides];
            column.shortfall[symbol] = scaled(shortfall, pattern.slack);
        }
        result.push_back(column);
    }
    return result;
}

}  // namespace

void scan_search(const Kernels& kernels, const std::vector<const Pattern*>& patterns,
                 const Text& text, int64_t begin, int64_t end, const std::vector<Matches*>& matches) {
    if (patterns.empty()) return;
    const bool paired = text.alphabet.size <= kNucleotides;
    std::vector<std::vector<ScanColumn>> columns;
    int widest = 0;
    for (const Pattern* pattern : patterns) {
        columns.push_back(scan_columns(*pattern, text.alphabet, paired));
        widest = std::max(widest, pattern->width());
    }
    std::vector<uint8_t> buffer(kStretch + kScanStep + widest + 1);
    std::vector<uint32_t> found(kStretch + kScanStep);
    uint8_t* const symbols = buffer.data();
    for (int64_t first = begin; first < end; first += kStretch) {
        const int64_t held = std::min(kStretch + widest, text.length - first);
        const uint8_t* const codes = text.codes + first;
        for (int64_t i = 0; i < held; ++i) symbols[i] = codes[i] % kCodes;
        if (paired) {
            // An ambiguous letter passes for another here, and fails the exact score.
            for (int64_t i = 0; i < held; ++i) symbols[i] = text.alphabet.letter_of[symbols[i]];
            for (int64_t i = 0; i < held; ++i)
                symbols[i] = symbols[i] % kNucleotides * kNucleotides + symbols[i + 1] % kNucleotides;
        }
        for (size_t p = 0; p < patterns.size(); ++p) {
            const Pattern& pattern = *patterns[p];
            const int64_t windows = std::min({kStretch, end - first, held - pattern.width() + 1});
            if (windows <= 0) continue;
            const Scan scan{columns[p].data(), static_cast<int>(columns[p].size()), paired};
            const size_t count = kernels.scan(scan, symbols, windows, found.data());
            for (size_t i = 0; i < count; ++i) pattern.check(text, first + found[i], *matches[p]);
        }
    }
}

}  // namespace possum
