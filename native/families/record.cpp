// Splits a binary record into its parts, and checks their values.
#include "families/record.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/model.hpp"

namespace possum {
namespace {

using namespace hmm_format;

constexpr size_t kLongestText = 1 << 20;
constexpr float kOneAfterRounding = 1.0005f;

// Reads a record's fields in order. Past the end, it returns zeros and empty views.
class Fields {
  public:
    explicit Fields(std::string_view bytes) : rest_(bytes) {}

    // Consumes and returns the next `size` bytes.
    std::string_view take(size_t size) {
        is_cut_short_ |= size > rest_.size();
        if (is_cut_short_) return {};
        const std::string_view taken = rest_.substr(0, size);
        rest_.remove_prefix(size);
        return taken;
    }
    // Consumes and returns one value, in the machine's byte order.
    template <class T>
    T value() {
        T result{};
        const std::string_view bytes = take(sizeof result);
        if (!bytes.empty()) std::memcpy(&result, bytes.data(), sizeof result);
        return result;
    }
    // Consumes and returns a text that follows its 32-bit length.
    std::string_view text() { return take(value<uint32_t>()); }

    // Returns the number of unread bytes.
    size_t left() const { return rest_.size(); }
    // Returns whether a read went past the end.
    bool is_cut_short() const { return is_cut_short_; }

  private:
    std::string_view rest_;
    bool is_cut_short_ = false;
};

// Returns whether all floats in these bytes are from 0 to 1, allowing for rounding.
bool are_probabilities(std::string_view floats) {
    int are_all = 1;  // with no early exit, the loop runs in vectors
    for (size_t i = 0; i < floats.size() / sizeof(float); ++i) {
        float value;
        std::memcpy(&value, floats.data() + i * sizeof value, sizeof value);
        are_all &= (value >= 0) & (value < kOneAfterRounding);
    }
    return are_all;
}

// Returns whether the text is printable ASCII or line feeds, ends in a zero, and is not too long.
// An empty text passes unless it is required.
bool is_plain_text(std::string_view text, bool is_required = false) {
    if (text.empty()) return !is_required;
    const auto is_letter = [](char c) { return (c >= ' ' && c <= '~') || c == '\n'; };
    return text.size() <= kLongestText && text.back() == '\0' &&
           std::all_of(text.begin(), text.end() - 1, is_letter);
}

// Returns whether a per-column annotation is missing, or is plain text on one line.
bool are_plain_marks(std::string_view marks) {
    return is_plain_text(marks) && marks.find('\n') == marks.npos;
}

}  // namespace

std::optional<RecordParts> first_record(std::string_view bytes) {
    Fields fields(bytes);
    RecordParts record{};
    if (fields.value<uint32_t>() != kMagic) return {};
    record.has = fields.value<int32_t>();
    record.length = fields.value<int32_t>();
    if (record.length < 1 || record.length > kLongest || fields.value<int32_t>() != kAmino)
        return {};
    const size_t nodes = record.length + 1;
    record.probabilities =
        fields.take(sizeof(float) * (kResidues * (2 * nodes - 1) + kTransitions * nodes));
    record.name = fields.text();
    if (record.has & kAccession) record.accession = fields.text();
    if (record.has & kDescription) record.description = fields.text();
    auto marks = record.marks.begin();
    for (Has line : {kReference, kMask, kConsensus, kStructure, kAccessibility})
        if (record.has & line) *marks++ = fields.take(nodes + 1);
    record.commands = fields.text();
    fields.take(3 * sizeof(int32_t));  // two numbers of sequences, and a length
    record.date = fields.text();
    if (record.has & kMap) fields.take(nodes * sizeof(int32_t));
    fields.take(sizeof(uint32_t));  // the checksum
    record.statistics = fields.value<std::array<float, 6>>();
    record.cutoffs = fields.value<std::array<float, 6>>();
    if (record.has & kComposition) record.composition = fields.take(kResidues * sizeof(float));
    if (fields.is_cut_short()) return {};
    record.whole = bytes.substr(0, bytes.size() - fields.left());
    return record;
}

bool is_plain(const RecordParts& record) {
    for (size_t i = 0; i < record.statistics.size(); ++i) {
        if (!std::isfinite(record.statistics[i]) || !std::isfinite(record.cutoffs[i])) return false;
        if (i % 2 && record.statistics[i] <= 0) return false;
    }
    return are_probabilities(record.probabilities) && are_probabilities(record.composition) &&
           is_plain_text(record.name, true) &&
           is_plain_text(record.accession, record.has & kAccession) &&
           is_plain_text(record.description, record.has & kDescription) &&
           is_plain_text(record.commands) && is_plain_text(record.date) &&
           std::all_of(record.marks.begin(), record.marks.end(), are_plain_marks);
}

}  // namespace possum
