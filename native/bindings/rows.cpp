// Writes millions of table rows faster than Python can.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <charconv>
#include <cstring>

#include "bindings/arrays.hpp"

namespace possum {
namespace {

// A field is one column of a table: its values, an optional list of words, and the text that
// follows each value. A value is a row of letters padded with zeros, or an integer. An integer is
// printed, or is an index into the words if there are any.
using Values = std::variant<Vector<int64_t>, Matrix<uint8_t>>;
using Field = std::tuple<Values, std::optional<std::vector<std::string>>, std::string>;

// Returns the text of all rows. The last field's following text must supply the line feed.
nb::bytes format_rows(const std::vector<Field>& fields) {
    require(!fields.empty(), "a row needs a field");
    const auto length = [](const Field& field) {
        return std::visit([](const auto& values) { return values.shape(0); }, std::get<0>(field));
    };
    const size_t rows = length(fields[0]);
    for (const Field& field : fields) require(length(field) == rows, "fields differ in length");
    std::string text;
    without_gil([&] {
        for (size_t row = 0; row < rows; ++row) {
            for (const auto& [values, words, after] : fields) {
                if (const auto* letters = std::get_if<1>(&values)) {
                    const char* first =
                        reinterpret_cast<const char*>(letters->data()) + row * letters->shape(1);
                    text.append(first, strnlen(first, letters->shape(1)));
                } else if (const int64_t value = std::get<0>(values).data()[row]; words) {
                    text += words->at(value);
                } else {
                    char digits[24];
                    text.append(digits,
                                std::to_chars(digits, digits + sizeof digits, value).ptr - digits);
                }
                if (after.size() == 1) {
                    text += after[0];
                } else {
                    text += after;
                }
            }
            if (row == 0) text.reserve(rows * (text.size() + 16));
        }
    });
    return nb::bytes(text.data(), text.size());
}

}  // namespace

void bind_rows(nb::module_& module) { module.def("format_rows", format_rows); }

}  // namespace possum
