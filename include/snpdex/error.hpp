#pragma once

#include <stdexcept>

namespace snpdex {

/// Bad input or failed I/O. The message names the file, the place and the cause.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Options that make no sense, whatever the files hold.
class UsageError : public Error {
 public:
  using Error::Error;
};

}  // namespace snpdex
