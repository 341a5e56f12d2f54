// Exposes to Python the measures of models that the planner uses.
#include "prefilter/measures.hpp"

#include <nanobind/stl/string.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "bindings/views.hpp"
#include "core/subnormals.hpp"
#include "prefilter/class_profile.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

// Measures a batch of a library's models. Each method returns one flat array, with the values of
// one model after the other. It is `Models` in Python.
class MeasuredModels {
  public:
    MeasuredModels(const std::string& isa, const LibraryView& library, Vector<int64_t> families)
        : kernels_(kernels_named(isa)) {
        without_gil([&] {
            const WithoutSubnormals flush;
            for (int64_t family : library.select(families))
                add(library.hmm(kernels_, family).model());
        });
    }

    // Returns each model's number of columns.
    Result<int64_t> lengths() const {
        return gathered<int64_t>(
            [](size_t, const MeasuredModel& model) { return std::array{model.length()}; });
    }
    // Returns each model's scores in units, as [column][kClasses].
    Result<int8_t> class_scores() const {
        return gathered<int8_t>(
            [](size_t, const MeasuredModel& model) { return model.class_scores; });
    }
    // Returns each model's MeasuredModel::contrast.
    Result<double> contrast() const {
        return gathered<double>(
            [](size_t, const MeasuredModel& model) { return std::array{model.contrast}; });
    }
    // Returns the bits that a typical member of each family scores over all columns.
    Result<double> information() const {
        return gathered<double>([](size_t, const MeasuredModel& model) {
            return std::array{
                std::accumulate(model.information.begin(), model.information.end(), 0.0)};
        });
    }
    // Returns each model's highest correlation with a shifted copy of itself.
    Result<double> self_similarity() const {
        return gathered<double>(
            [](size_t, const MeasuredModel& model) { return std::array{model.self_similarity()}; });
    }

    // Returns, for every kBandStep-th column of each model, the number of gaps that a member is
    // expected to open within half a step of that column's start.
    Result<double> gaps_at_steps() const {
        return gathered<double>([](size_t, const MeasuredModel& model) {
            std::vector<double> gaps(gap_cost_count(model.length()));
            for (int k = 0; k < model.length() - 1; ++k)
                gaps[(k + 1 + kBandStep / 2) / kBandStep] += 1 - model.ungapped[k];
            return gaps;
        });
    }

  private:
    // Measures and keeps a model. Throws if one of its numbers is impossible.
    void add(Model model) {
        for (const Column* column = model.columns; column != model.columns + model.length;
             ++column) {
            const auto is_chance = [](float value) { return value >= 0 && value < 2; };
            require(std::all_of(column->transition, column->transition + kTransitions, is_chance) &&
                        *std::max_element(column->bits, column->bits + kResidues) < 8 &&
                        std::isfinite(column->occupancy),
                    "an HMM holds an impossible number");
        }
        models_.emplace_back(model);
    }

    // Calls `measure(index, model)` for each model without the GIL, and returns all values end to
    // end.
    template <class T, class Measure>
    Result<T> gathered(Measure measure) const {
        return to_numpy(without_gil([&] {
            const WithoutSubnormals flush;
            std::vector<T> all;
            for (size_t m = 0; m < models_.size(); ++m) {
                const auto values = measure(m, models_[m]);
                all.insert(all.end(), values.begin(), values.end());
            }
            return all;
        }));
    }

    const Kernels& kernels_;
    std::vector<MeasuredModel> models_;
};

}  // namespace

void bind_measures(nb::module_& module) {
    nb::class_<MeasuredModels>(module, "Models")
        .def(nb::init<const std::string&, const LibraryView&, Vector<int64_t>>())
        .def("lengths", &MeasuredModels::lengths)
        .def("class_scores", &MeasuredModels::class_scores)
        .def("contrast", &MeasuredModels::contrast)
        .def("information", &MeasuredModels::information)
        .def("self_similarity", &MeasuredModels::self_similarity)
        .def("gaps_at_steps", &MeasuredModels::gaps_at_steps);
}

}  // namespace possum
