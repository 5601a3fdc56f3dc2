#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <initializer_list>

namespace gmcrt {

// The attributes of one Python object.
struct Fields {
  pybind11::object object;

  template <class T = double>
  T get(const char* name) const {
    return object.attr(name).cast<T>();
  }
  std::vector<double> list(const char* name) const { return get<std::vector<double>>(name); }
  bool has(const char* name) const {
    return !pybind11::getattr(object, name, pybind11::none()).is_none();
  }
  Fields part(const char* name) const { return {object.attr(name)}; }

  // An array's own memory, or null if it is empty. The object must outlive its use.
  template <class T>
  const T* view(const char* name) const {
    using Array = pybind11::array_t<T, pybind11::array::c_style>;
    const pybind11::object found = object.attr(name);
    if (!pybind11::isinstance<Array>(found)) {
      throw pybind11::type_error(std::string(name) + " has the wrong type or layout");
    }
    const auto array = found.cast<Array>();
    return array.size() ? array.data() : nullptr;
  }

  // The names are in the order of the enumeration.
  template <class Enum>
  Enum choice(const char* name, std::initializer_list<const char*> names) const {
    const auto found = std::find(names.begin(), names.end(), get<std::string>(name));
    if (found == names.end()) throw pybind11::value_error(std::string("unknown ") + name);
    return Enum(found - names.begin());
  }
};

}  // namespace gmcrt
