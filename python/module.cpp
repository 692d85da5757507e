// snpdex._core: the library for Python. python/snpdex/__init__.py is its public face.
//
// Arrays leave as bytearrays that NumPy wraps, so that the module works with any version of NumPy.
#include <htslib/hts_log.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>

#include "base/text.hpp"
#include "commands/query.hpp"
#include "snpdex/genotype.hpp"
#include "snpdex/version.hpp"

namespace {

namespace py = pybind11;
using snpdex::Call;
using snpdex::GenotypeOptions;
using snpdex::Index;
using snpdex::Variant;

/// Names and IDs are whatever bytes the user's files had.
py::str to_text(std::string_view bytes) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(bytes.data(), static_cast<Py_ssize_t>(bytes.size()), "replace"));
}

template <class Item>
py::bytearray to_bytes(const std::vector<Item>& items) {
  return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)};
}

/// Texts of which few differ, as numbers.
struct Coded {
  void add(const std::string& text) {
    const auto [entry, is_new] =
        numbers.try_emplace(text, static_cast<std::int32_t>(numbers.size()));
    if (is_new) texts.push_back(text);
    codes.push_back(entry->second);
  }
  py::tuple to_python() const {
    py::list all;
    for (const std::string& text : texts) all.append(to_text(text));
    return py::make_tuple(all, to_bytes(codes));
  }

  std::unordered_map<std::string, std::int32_t> numbers;
  std::vector<std::string> texts;
  std::vector<std::int32_t> codes;
};

/// Lists of numbers, end to end.
struct Ragged {
  template <class Items>
  void add(const Items& items) {
    for (const auto item : items) values.push_back(static_cast<std::int32_t>(item));
    lengths.push_back(static_cast<std::int32_t>(items.size()));
  }
  py::tuple to_python() const { return py::make_tuple(to_bytes(values), to_bytes(lengths)); }

  std::vector<std::int32_t> values;
  std::vector<std::int32_t> lengths;
};

struct CallColumns {
  void add(const Call& call) {
    std::string alts;
    for (const std::string& each : std::span(call.spelled_alleles).subspan(1))
      alts += (alts.empty() ? "" : ",") + each;
    contig.add(call.contig);
    ref.add(call.spelled_alleles[0]);
    alt.add(alts);
    filter.add(call.filter);
    ids += call.id + '\n';
    position.push_back(static_cast<std::int64_t>(call.position));
    quality.push_back(call.genotype.empty() ? -1 : call.quality);
    depth.push_back(static_cast<std::int32_t>(call.depth));
    genotype.add(call.genotype);
    depths.add(call.depths);
  }

  Coded contig;
  Coded ref;
  Coded alt;
  Coded filter;
  std::string ids;
  std::vector<std::int64_t> position;
  std::vector<std::int32_t> quality;
  std::vector<std::int32_t> depth;
  Ragged genotype;
  Ragged depths;
};

py::dict genotype(const Index& index, const std::vector<std::pair<std::string, std::string>>& files,
                  GenotypeOptions options) {
  std::vector<snpdex::ReadFiles> lanes;
  lanes.reserve(files.size());
  for (const auto& [first, second] : files) lanes.push_back({first, second});
  std::string warnings;
  options.on_warning = [&](const std::string& message) { warnings += message + '\0'; };
  CallColumns all;
  {
    const py::gil_scoped_release release;
    snpdex::genotype(index, lanes, options, [&](const Call& call) { all.add(call); });
  }
  using py::literals::operator""_a;
  return py::dict("contig"_a = all.contig.to_python(), "ref"_a = all.ref.to_python(),
                  "alt"_a = all.alt.to_python(), "filter"_a = all.filter.to_python(),
                  "id"_a = to_text(all.ids), "position"_a = to_bytes(all.position),
                  "gq"_a = to_bytes(all.quality), "depth"_a = to_bytes(all.depth),
                  "genotype"_a = all.genotype.to_python(),
                  "allele_depths"_a = all.depths.to_python(), "warnings"_a = to_text(warnings));
}

py::list lookup(const Index& index, const std::vector<std::string>& queries) {
  std::vector<std::vector<Variant>> found(queries.size());
  {
    const py::gil_scoped_release release;
    for (std::size_t i = 0; i < queries.size(); ++i) {
      auto answer = snpdex::detail::answer_query(index, queries[i]);
      if (!answer)
        throw snpdex::UsageError(
            snpdex::detail::concat("query ", i, ": ", snpdex::detail::quote(queries[i]),
                                   " is no ID, position, variant or sequence"));
      found[i] = std::move(*answer);
    }
  }
  py::list all;
  for (const std::vector<Variant>& variants : found) {
    py::list own;
    for (const Variant& variant : variants) {
      py::list ids;
      py::dict fields;
      for (const std::string& id : variant.ids) ids.append(to_text(id));
      for (const auto& [key, value] : variant.fields) fields[to_text(key)] = to_text(value);
      own.append(py::make_tuple(to_text(variant.contig), variant.position, py::tuple(ids),
                                to_text(variant.ref), to_text(variant.alt), fields));
    }
    all.append(own);
  }
  return all;
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  hts_set_log_level(HTS_LOG_OFF);  // its errors become exceptions
  module.attr("version") = std::string(snpdex::kVersion);
  static const py::handle kError = py::exception<snpdex::Error>(module, "Error").release();
  static const py::handle kUsageError =
      py::exception<snpdex::UsageError>(module, "UsageError",
                                        py::make_tuple(kError, py::handle(PyExc_ValueError)))
          .release();
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 sets the signature
  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const snpdex::UsageError& error) {
      PyErr_SetObject(kUsageError.ptr(), to_text(error.what()).ptr());
    } catch (const snpdex::Error& error) {
      PyErr_SetObject(kError.ptr(), to_text(error.what()).ptr());
    }
  });
  py::class_<GenotypeOptions>(module, "GenotypeOptions")
      .def(py::init<int, int, std::string, std::string, std::vector<std::string>, int, bool, int,
                    std::string, double, bool, bool, int, bool, bool>());
  py::class_<Index>(module, "Index")
      .def(py::init<std::string>(), py::call_guard<py::gil_scoped_release>())
      .def("verify", &Index::verify, py::call_guard<py::gil_scoped_release>())
      .def("lookup", lookup)
      .def("genotype", genotype);
}
