// Adds the plain models in a piece of a text or binary HMM file to a batch.
#include "families/batch.hpp"

#include "families/text_model.hpp"

namespace possum {
namespace {

// Returns the text up to its first zero byte.
std::string label(std::string_view text) { return std::string(text.substr(0, text.find('\0'))); }

// Returns the number of bytes through the first "//" line, or of the whole text if it has none.
size_t size_of_first_model(std::string_view text) {
    constexpr std::string_view kEnd = "\n//\n";
    const size_t end = text.find(kEnd);
    return end == text.npos ? text.size() : end + kEnd.size();
}

}  // namespace

bool RecordBatch::accept_last_record() {
    using namespace hmm_format;
    const size_t start = starts.back();
    const auto record = first_record(
        {reinterpret_cast<const char*>(records.data()) + start, records.size() - start});
    if (!record || !is_plain(*record)) {
        records.resize(start);
        return false;
    }
    starts.push_back(records.size());
    lengths.push_back(record->length);
    labels.emplace_back(label(record->name), label(record->accession), label(record->description));
    statistics.insert(statistics.end(), record->statistics.begin() + 2, record->statistics.end());
    for (auto [flag, at] : {std::pair{kTrusted, 2}, {kNoise, 4}, {kGathering, 0}})
        for (int i : {at, at + 1}) cutoffs.push_back(record->has & flag ? record->cutoffs[i] : NAN);
    return true;
}

PieceReport RecordBatch::add_text(std::string_view piece) {
    PieceReport report;
    for (size_t start = 0; start < piece.size();) {
        const std::string_view rest = piece.substr(start);
        Lines lines(rest);
        lines.skip_comments();
        if (lines.rest().empty() || (append_record(lines, records) && accept_last_record())) {
            report.places += lines.count();
            start += rest.size() - lines.rest().size();
        } else {
            const size_t size = size_of_first_model(rest);
            report.declined.push_back({start, start + size, report.places, lengths.size()});
            report.places += std::count(rest.begin(), rest.begin() + size, '\n');
            start += size;
        }
    }
    report.models_after = lengths.size();
    return report;
}

PieceReport RecordBatch::add_binary(std::string_view piece) {
    PieceReport report;
    for (size_t start = 0; start < piece.size(); ++report.places) {
        const auto record = first_record(piece.substr(start));
        const std::string_view bytes = record ? record->whole : piece.substr(start);
        const auto* first = reinterpret_cast<const uint8_t*>(bytes.data());
        records.insert(records.end(), first, first + bytes.size());
        if (!accept_last_record())
            report.declined.push_back({start, start + bytes.size(), report.places, lengths.size()});
        start += bytes.size();
    }
    report.models_after = lengths.size();
    return report;
}

}  // namespace possum
