// Splits, ranks and prints millions of names and table rows, without a Python object for each.
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <charconv>
#include <numeric>
#include <string_view>

#include "bindings/arrays.hpp"

namespace possum {
namespace {

using Spans = Matrix<int64_t, 2>;  // each text's start and end

// Returns the bytes [start, end) of `data`. Throws if they lie outside it.
std::string_view text_at(const Vector<uint8_t>& data, int64_t start, int64_t end) {
    require(start >= 0 && start <= end && static_cast<size_t>(end) <= data.size(), "no such text");
    return {reinterpret_cast<const char*>(data.data()) + start, static_cast<size_t>(end - start)};
}

// Returns six offsets into `data` for each header: the start and end of its name, its accession and
// its description. possum/sequences/headers.py describes a header's layout.
Result<int64_t> header_fields(Vector<uint8_t> data, Spans headers) {
    return to_numpy(without_gil([&] {
        std::vector<int64_t> spans;
        for (size_t h = 0; h < headers.shape(0); ++h) {
            const std::string_view header = text_at(data, headers(h, 0), headers(h, 1));
            const size_t size = header.size(), labels = std::min(header.find('\0'), size);
            const size_t name = std::min(header.find(' '), labels),
                         accession = std::min(labels + 1, size);
            for (size_t place :
                 {size_t{0}, name, accession, std::min(header.find('\0', accession), size),
                  std::min(name + 1, labels), labels})
                spans.push_back(headers(h, 0) + static_cast<int64_t>(place));
        }
        return spans;
    }));
}

// Returns each text's rank in bytewise order, from 0. Equal texts share a rank, and no rank is
// skipped.
Result<int64_t> text_ranks(Vector<uint8_t> data, Spans spans) {
    return to_numpy(without_gil([&] {
        const auto text = [&](size_t t) { return text_at(data, spans(t, 0), spans(t, 1)); };
        std::vector<size_t> order(spans.shape(0));
        std::iota(order.begin(), order.end(), size_t{0});
        std::sort(order.begin(), order.end(),
                  [&](size_t a, size_t b) { return text(a) < text(b); });
        std::vector<int64_t> ranks(order.size());
        for (size_t r = 1; r < order.size(); ++r)
            ranks[order[r]] = ranks[order[r - 1]] + (text(order[r]) != text(order[r - 1]));
        return ranks;
    }));
}

// A column holds either numbers with printf's width, precision and letter (f or g), or texts with a
// width for each row.
using Numbers = std::tuple<Vector<double>, size_t, int, char>;
using Texts = std::tuple<Vector<uint8_t>, Spans, Vector<int64_t>>;
using TableColumn = std::variant<Numbers, Texts>;

// Appends a row's number to `line`, aligned to the right.
void append(std::string& line, const Numbers& column, size_t row) {
    const auto& [values, width, precision, letter] = column;
    char digits[400];
    const auto format = letter == 'g' ? std::chars_format::general : std::chars_format::fixed;
    const size_t size =
        std::to_chars(digits, digits + sizeof digits, values(row), format, precision).ptr - digits;
    line.append(std::max(width, size) - size, ' ').append(digits, size);
}

// Appends a row's text to `line`, aligned to the left. An empty text becomes a dash.
void append(std::string& line, const Texts& column, size_t row) {
    const auto& [data, spans, widths] = column;
    require(spans.shape(0) == widths.size() && widths(row) >= 0, "bad widths");
    std::string_view text = text_at(data, spans(row, 0), spans(row, 1));
    if (text.empty()) text = "-";
    line.append(text).append(std::max<size_t>(widths(row), text.size()) - text.size(), ' ');
}

// Returns a table as HMMER prints one, with a space between columns and a dash for an empty text.
nb::bytes aligned_rows(const std::vector<TableColumn>& columns, size_t rows) {
    for (const TableColumn& column : columns)
        require(rows == (column.index() ? std::get<1>(std::get<Texts>(column)).shape(0)
                                        : std::get<0>(std::get<Numbers>(column)).size()),
                "columns differ in length");
    std::string table;
    without_gil([&] {
        for (size_t row = 0; row < rows; ++row)
            for (const TableColumn& column : columns) {
                std::visit([&](const auto& values) { append(table, values, row); }, column);
                table += &column == &columns.back() ? '\n' : ' ';
            }
    });
    return nb::bytes(table.data(), table.size());
}

}  // namespace

void bind_texts(nb::module_& module) {
    module.def("header_fields", header_fields);
    module.def("text_ranks", text_ranks);
    module.def("aligned_rows", aligned_rows);
}

}  // namespace possum
