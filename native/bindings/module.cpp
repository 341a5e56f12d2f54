// Defines the extension module possum._native.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "check/checks.hpp"
#include "core/checksum.hpp"
#include "core/subnormals.hpp"
#include "simd/dispatch.hpp"

NB_MODULE(_native, module) {
    // Objects that a program still holds when Python exits are no leak, so do not warn of them.
    nanobind::set_leak_warnings(false);
    module.def("instruction_sets", [] {
        std::vector<std::string> names;
        for (const possum::Kernels* kernels : possum::supported_kernels())
            names.push_back(kernels->name);
        return names;
    });
    module.def("passes_quick_check", [](const std::string& isa) {
        return possum::count_wrong_results(possum::kernels_named(isa), 1, 30) == 0;
    });
    module.def("crc32", [](possum::Vector<uint8_t> bytes, uint32_t so_far) {
        return possum::without_gil(
            [&] { return possum::crc32(bytes.data(), bytes.size(), so_far); });
    });
    using possum::FlushSubnormals;
    nanobind::class_<FlushSubnormals>(module, "FlushSubnormals")
        .def(nanobind::init<>())
        .def("__enter__", &FlushSubnormals::enter)
        .def("__exit__", [](FlushSubnormals& self, nanobind::args) { self.exit(); });
    // Clears an object's references, as the garbage collector does to break a dead cycle. The
    // object must not be used again.
    module.def("drop_references", [](nanobind::handle object) {
        if (const inquiry clear = Py_TYPE(object.ptr())->tp_clear) clear(object.ptr());
    });
    possum::bind_later_stages(module);
    possum::bind_measures(module);
    possum::bind_filters(module);
    possum::bind_comparison(module);
    possum::bind_database(module);
    possum::bind_fasta(module);
    possum::bind_families(module);
    possum::bind_matching(module);
    possum::bind_rows(module);
    possum::bind_scoring(module);
    possum::bind_texts(module);
    possum::bind_first_stage(module);
}
