// Declares the members that a template's argument must have, in place of C++20's concepts.
//
// A contract is a constexpr function template over `Self`, whose body lists these declarations. The
// compiler then quotes each one that `Self` does not meet.
#pragma once

#include <type_traits>

namespace gmcrt {

// Whether `Call` can take a `Self` and the arguments of the signature, and gives its result.
template <class Call, class Self, class Signature>
struct Fits;
template <class Call, class Self, class Result, class... Arguments>
struct Fits<Call, Self, Result(Arguments...)>
    : std::is_invocable_r<Result, Call, Self&, Arguments...> {};
template <class Call, class Self, class Result, class... Arguments>
struct Fits<Call, Self, Result(Arguments...) const> : Fits<Call, const Self, Result(Arguments...)> {
};

}  // namespace gmcrt

#define GMCRT_PROVIDES(expression, Signature, declaration)                                       \
  {                                                                                              \
    [[maybe_unused]] const auto probe =                                                          \
        []([[maybe_unused]] auto& self,                                                          \
           [[maybe_unused]] auto&&... arguments) -> decltype(expression) { return expression; }; \
    static_assert(::gmcrt::Fits<decltype(probe), Self, Signature>::value,                        \
                  "the contract requires " declaration);                                         \
  }

#define GMCRT_METHOD(Result, name, parameters) \
  GMCRT_PROVIDES(self.name(arguments...), Result parameters, #Result " " #name #parameters)

#define GMCRT_FIELD(Type, name) GMCRT_PROVIDES((self.name), const Type&(), #Type " " #name)

// The rest of the contract can use the name.
#define GMCRT_TYPE(Name)                                                                     \
  GMCRT_PROVIDES(static_cast<typename std::decay_t<decltype(self)>::Name*>(nullptr), void(), \
                 "the type " #Name)                                                          \
  using Name = typename Self::Name

#define GMCRT_CONSTRUCTOR(parameters)                                               \
  GMCRT_PROVIDES(void(std::decay_t<decltype(self)>(arguments...)), void parameters, \
                 "a constructor from " #parameters)
