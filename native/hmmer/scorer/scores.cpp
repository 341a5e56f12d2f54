// Combines Forward's scores and the null2 corrections into the scores of proteins and domains.
#include "hmmer/scorer/scores.hpp"

#include <algorithm>
#include <limits>

#include "hmmer/scorer/null2.hpp"
#include "hmmer/statistics.hpp"

namespace possum {
namespace {

// Returns `nats` plus the score of the `length - inside` residues that lie outside the envelopes.
float with_flanks(float nats, int length, int inside) {
    const float stay = static_cast<float>(length) / static_cast<float>(length + 3);
    return static_cast<float>(nats + (length - inside) * std::log(double{stay}));
}

// Returns the bit score over the null model after null2's `penalty`, and the bits that it cost.
Score corrected(float nats, float penalty, int length) {
    const float null = null_nats(length), bits = bits_over(nats, null + penalty);
    return {bits, bits_over(nats, null) - bits};
}

}  // namespace

void Pair::add_up(Envelope& envelope) const {
    float sum = 0;
    for (int i = envelope.span.from; i <= envelope.span.to; ++i) sum += corrections[i - 1];
    envelope.correction = sum;
}

int Pair::overlaps() const {
    int count = 0;
    const Envelope* last = nullptr;
    for (const Envelope& envelope : envelopes) {
        count += last && envelope.span.from <= last->span.to;
        if (!envelope.is_left_out) last = &envelope;
    }
    return count;
}

Score whole_score(const Pair& pair, bool null2) {
    const float penalty =
        null2 ? null2_penalty(careful_sum(pair.corrections.data(), pair.corrections.size())) : 0;
    return corrected(pair.forward_nats, penalty, pair.sequence.length);
}

std::optional<Score> sequence_score(const Pair& pair, bool null2) {
    float nats = 0, correction = 0;
    int inside = 0, domains = 0;
    for (const Envelope& envelope : pair.envelopes) {
        if (envelope.is_left_out) continue;
        ++domains;
        if (!(envelope.nats - (null2 ? envelope.correction : 0) > 0)) continue;
        nats += envelope.nats;
        correction += envelope.correction;
        inside += envelope.span.length();
    }
    if (domains == 0) return {};
    const int length = pair.sequence.length;
    const Score whole = whole_score(pair, null2);
    const Score sum =
        corrected(with_flanks(nats, length, inside), null2 ? null2_penalty(correction) : 0, length);
    return inside > 0 && sum.bits > whole.bits ? sum : whole;
}

Score domain_score(const Pair& pair, const Envelope& envelope, bool null2) {
    const int length = pair.sequence.length;
    const float penalty = null2 ? null2_penalty(envelope.correction) : 0;
    return {
        corrected(with_flanks(envelope.nats, length, envelope.span.length()), penalty, length).bits,
        penalty};
}

// Alignments in envelopes that do not overlap join into one of Forward's paths. Alone they pay less
// for their flanks, by a factor under 8/9 e (1 + 1/L)^2, which is 1.5 bits from 20 residues on.
float highest_possible_bits(const Pair& pair) {
    const float bits = bits_over(pair.forward_nats, null_nats(pair.sequence.length));
    const bool is_bounded = pair.sequence.length >= 20 && pair.overlaps() == 0;
    return is_bounded ? bits + 1.5f + 1e-3f * std::abs(bits)
                      : std::numeric_limits<float>::infinity();
}

}  // namespace possum
