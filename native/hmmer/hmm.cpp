// Parses a binary HMM record, and converts its probabilities to HMMER's scores.
#include "hmmer/hmm.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <stdexcept>

#include "core/hmm_format.hpp"

namespace possum {
namespace {

using namespace hmm_format;

constexpr float kLowestBits = -96, kLowestOccupancy = 1e-9f;
constexpr float kNever = -std::numeric_limits<float>::infinity();

// Reads a record's fields in turn, and throws std::invalid_argument rather than pass its end.
class Reader {
  public:
    Reader(const uint8_t* record, size_t size) : at_(record), left_(size) {}

    // Throws std::invalid_argument unless `is_sound`.
    static void require(bool is_sound) {
        if (!is_sound) throw std::invalid_argument("an HMM's record is not whole");
    }
    // Moves past `bytes` bytes, and returns where they start.
    const uint8_t* skip(size_t bytes) {
        require(bytes <= left_);
        left_ -= bytes;
        return (at_ += bytes) - bytes;
    }
    // Reads one value of type T.
    template <class T>
    T value() {
        T result;
        std::memcpy(&result, skip(sizeof result), sizeof result);
        return result;
    }
    // Moves past a string that is stored after its length.
    void skip_text() { skip(value<uint32_t>()); }
    // Reads an annotation line with one letter for each column, or returns "" if it is absent. The
    // letters are stored between a blank and a zero byte.
    std::string marks(bool is_present, int length) {
        if (!is_present) return {};
        const char* text = reinterpret_cast<const char*>(skip(length + size_t{2}));
        return text[0] ? std::string(text + 1, length) : std::string();
    }

  private:
    const uint8_t* at_;
    size_t left_;
};

// Writes log(probability / background) to `nats`, to the same bits as if computed in doubles and
// rounded to a float. The C library computes the values that the kernel is not sure of.
void log_odds(const Kernels& kernels, const float* probabilities, size_t count, float background,
              float* nats) {
    kernels.logarithms(probabilities, count, -std::log(double{background}), nats);
    int undecided = 0;
    for (size_t i = 0; i < count; ++i) undecided += std::isnan(nats[i]);
    for (size_t i = 0; undecided && i < count; ++i)
        if (std::isnan(nats[i]))
            nats[i] = static_cast<float>(std::log(double{probabilities[i]} / background));
}

// Reads the match emissions, and fills `hmm.emissions` and the bits of `hmm.columns`.
void read_emissions(const Kernels& kernels, Reader& reader, Hmm& hmm) {
    constexpr float kBitsPerNat = static_cast<float>(1 / kLog2);
    const ptrdiff_t length = hmm.length;
    const uint8_t* table = reader.skip(length * sizeof kBackground);
    hmm.emissions.assign(kCodes * length, kNever);
    hmm.columns.resize(length);
    float* scores = hmm.emissions.data();
    std::vector<float> probabilities(length);
    for (int a = 0; a < kResidues; ++a) {
        for (ptrdiff_t k = 0; k < length; ++k)
            std::memcpy(&probabilities[k], table + (k * kResidues + a) * sizeof(float),
                        sizeof(float));
        log_odds(kernels, probabilities.data(), length, kBackground[a], scores + a * length);
        for (ptrdiff_t k = 0; k < length; ++k)
            hmm.columns[k].bits[a] = std::max(kLowestBits, scores[a * length + k] * kBitsPerNat);
    }
    each_ambiguous([&](int code, auto residues) {
        float* mean = scores + code * length;
        std::fill_n(mean, length, 0.0f);
        float total = 0;
        for (int a : residues) {
            const float weight = kBackground[a];
            for (ptrdiff_t k = 0; k < length; ++k) mean[k] += scores[a * length + k] * weight;
            total += weight;
        }
        for (ptrdiff_t k = 0; k < length; ++k) mean[k] /= total;
    });
}

// Reads the transitions, and fills `hmm.transitions`, `hmm.entries` and the rest of `hmm.columns`.
void read_transitions(const Kernels& kernels, Reader& reader, Hmm& hmm) {
    using Chances = std::array<float, kTransitions>;
    const size_t length = hmm.length;
    const Chances first = reader.value<Chances>();
    std::vector<float> chances(length * kTransitions), occupancies(length);
    std::memcpy(chances.data(), reader.skip(length * sizeof first), length * sizeof first);
    float occupancy = first[kMI] + first[kMM], total = 0;
    for (size_t k = 0; k < length; ++k) {
        const float* t = &chances[k * kTransitions];
        occupancies[k] = occupancy;
        total += occupancy * static_cast<float>(length - k);
        hmm.columns[k].occupancy = std::max(kLowestOccupancy, occupancy);
        std::copy_n(t, kTransitions, hmm.columns[k].transition);
        occupancy = static_cast<float>(occupancy * (t[kMM] + t[kMI]) + (1.0 - occupancy) * t[kDM]);
    }
    hmm.transitions.resize(length);
    log_odds(kernels, chances.data(), (length - 1) * kTransitions, 1, hmm.transitions[0].data());
    hmm.transitions.back().fill(kNever);
    for (float& share : occupancies) share /= total;
    hmm.entries.resize(length);
    log_odds(kernels, occupancies.data(), length, 1, hmm.entries.data());
}

}  // namespace

Hmm::Hmm(const Kernels& kernels, const uint8_t* record, size_t size) {
    Reader reader(record, size);
    Reader::require(reader.value<uint32_t>() == kMagic);
    const int32_t has = reader.value<int32_t>();
    length = reader.value<int32_t>();
    Reader::require(length > 0 && length <= kLongest && reader.value<int32_t>() == kAmino);
    read_emissions(kernels, reader, *this);
    reader.skip((length + size_t{1}) * sizeof kBackground);  // inserts always score zero
    read_transitions(kernels, reader, *this);

    reader.skip_text();
    if (has & kAccession) reader.skip_text();
    if (has & kDescription) reader.skip_text();
    reference = reader.marks(has & kReference, length);
    reader.marks(has & kMask, length);
    consensus = reader.marks(has & kConsensus, length);
    structure = reader.marks(has & kStructure, length);
    reader.marks(has & kAccessibility, length);
    reader.skip_text();              // the commands that made it
    reader.skip(3 * sizeof(float));  // two numbers of sequences, and a length
    reader.skip_text();              // the date
    if (has & kMap) reader.skip((length + size_t{1}) * sizeof(int32_t));
    reader.skip(sizeof(uint32_t));  // the checksum
    for (Fit* fit : {&msv, &viterbi, &forward}) *fit = reader.value<Fit>();
    reader.skip(6 * sizeof(float));  // the cutoffs
    composition.fill(0);             // HMMER uses zeros if there is no composition
    if (has & kComposition) composition = reader.value<decltype(composition)>();
}

}  // namespace possum
