// Traces an alignment back through the accuracies, and writes it out as text.
#include "hmmer/scorer/alignment.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace possum {
namespace {

constexpr float kNothing = -std::numeric_limits<float>::infinity();
constexpr char kLetters[kCodes + 1] = "ACDEFGHIKLMNPQRSTVWY-BJZOUX*~~~~";

// Returns the highest of a quad's first `lanes` values.
float highest(const Quad& quad, int lanes = kQuadLanes) {
    float most = kNothing;
    for (int lane = 0; lane < lanes; ++lane) most = std::max(most, quad.lane[lane]);
    return most;
}

// Reads one pair's accuracies for the traceback. Rows i count from 1, and columns k from 0.
class Walk {
  public:
    Walk(const OddsProfile& profile, const Decoding& decoding, int g)
        : profile_(profile), decoding_(decoding), cells_(decoding.accuracies(g)), g_(g) {}

    // These two return the accuracy of the match and the insert state at row i and column k.
    float match(int i, int k) const { return cells_.match(i, profile_.place(k)); }
    float insert(int i, int k) const { return cells_.insert(i, profile_.place(k)); }

    // Returns the column of row i's best match cell, or at least the model's length if there is
    // none. Of equal cells, HMMER takes the last in the order of stripes and lanes.
    int best_column(int i) const {
        const float peak = highest(decoding_.peaks(g_, i));
        for (int q = profile_.stripes() - 1; q >= 0; --q)
            for (int lane = kQuadLanes - 1; lane >= 0; --lane)
                if (cells_.match(i, {q, lane}) == peak) return lane * profile_.stripes() + q;
        return profile_.length();
    }

    // Returns the column where a deletion that reaches column k starts: row i's last best match
    // cell to the left of k. Returns -1 unless that cell beats `rival`.
    int deleted_from(int i, int k, float rival) const {
        const auto [stripe, lane] = profile_.place(k);
        if (i == 0 || highest(decoding_.peaks(g_, i), lane + 1) <= rival) return -1;
        const float in_earlier_lanes = highest(decoding_.peaks(g_, i), lane);
        int from = -1;
        for (int q = stripe - 1; q >= 0; --q) {
            if (!(cells_.match(i, {q, lane}) > rival)) continue;
            rival = cells_.match(i, {q, lane});
            from = k - stripe + q;
        }
        if (!(in_earlier_lanes > rival)) return from;
        for (from = k - stripe - 1; from > 0 && match(i, from) != in_earlier_lanes;) --from;
        return from;
    }

  private:
    const OddsProfile& profile_;
    const Decoding& decoding_;
    PairRows cells_;
    int g_;
};

// Returns a probability as HMMER prints it: the nearest tenth as a digit, or '*' from 0.95 on.
char posterior_digit(float probability) {
    const double rounded = probability + 0.05;
    return rounded >= 1 ? '*' : static_cast<char>('0' + static_cast<int>(rounded * 10));
}

char upper(char letter) {
    return letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 32) : letter;
}
char lower(char letter) {
    return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + 32) : letter;
}

}  // namespace

std::optional<Alignment> align(const OddsProfile& profile, const Decoding& decoding, int g,
                               int length) {
    Alignment alignment;
    int i = 0;
    alignment.correct = kNothing;
    for (int row = 1; row <= length; ++row) {
        const float ending = highest(decoding.peaks(g, row));
        alignment.correct += decoding.in_last_flank(g, row);
        if (alignment.correct > ending) continue;
        alignment.correct = ending;
        i = row;
    }
    const Walk walk(profile, decoding, g);
    int k = walk.best_column(i);
    if (k >= profile.length() || !std::isfinite(alignment.correct)) return {};
    alignment.residues.to = i;
    alignment.columns.to = k + 1;

    std::string& states = alignment.states;
    for (states = "M"; k > 0 && i > 1; states += 'M') {
        // Ties go to a match, then an insertion, then a deletion, and last to the start.
        const float match = walk.match(i - 1, k - 1), insert = walk.insert(i - 1, k - 1);
        const int from = walk.deleted_from(i - 1, k - 1, std::max(match, insert));
        const float best = from < 0 ? std::max(match, insert) : walk.match(i - 1, from);
        if (decoding.before(g, i - 1) > best) break;
        --i, --k;
        if (from >= 0) {
            states.append(k - from, 'D');
            k = from;
        } else if (insert > match) {
            do states += 'I';
            while (--i > 1 && !(walk.match(i, k) >= walk.insert(i, k)));
        }
    }
    if (i > 1 && !(decoding.before(g, i - 1) > 0)) return {};
    std::reverse(states.begin(), states.end());
    alignment.residues.from = i;
    alignment.columns.from = k + 1;
    return alignment;
}

AlignmentText spell(const Alignment& alignment, const Hmm& hmm, const OddsProfile& profile,
                    const Decoding& decoding, int g, Sequence envelope) {
    AlignmentText text;
    const PairRows products = decoding.products(g);
    int i = alignment.residues.from - 1, k = alignment.columns.from - 2;
    for (char state : alignment.states) {
        i += state != 'D';
        k += state != 'I';
        const auto mark = [&](const std::string& marks) { return state == 'I' ? '.' : marks[k]; };
        if (!hmm.reference.empty()) text.reference += mark(hmm.reference);
        if (!hmm.structure.empty()) text.structure += mark(hmm.structure);
        text.model += mark(hmm.consensus);

        const int code = envelope.residues[i - 1] % kCodes;
        char agreement = ' ', target = '-', posterior = '.';
        if (state == 'M') {
            target = kLetters[code];
            if (profile.odds(code, k) > 1) agreement = '+';
            if (upper(hmm.consensus[k]) == target) agreement = hmm.consensus[k];
            posterior =
                posterior_digit(products.match(i, profile.place(k)) * decoding.weight(g, i));
        } else if (state == 'I') {
            target = lower(kLetters[code]);
            posterior =
                posterior_digit(products.insert(i, profile.place(k)) * decoding.weight(g, i));
        }
        text.agreement += agreement;
        text.target += target;
        text.posterior += posterior;
    }
    return text;
}

}  // namespace possum
