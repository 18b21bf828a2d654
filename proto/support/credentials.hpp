#pragma once

#include <string>
#include <string_view>

namespace myoloop {

inline constexpr const char* kAuthorizationKey = "authorization";
inline constexpr const char* kLeaseKey = "myoloop-lease";

/// How a client checks its peer and proves who it is. Empty for a program that runs without access control.
struct Credentials {
  /// The certificate of the lab's authority, as PEM.
  std::string authority;
  std::string token;
};

/// What a program shows to its clients, as PEM.
struct TlsIdentity {
  std::string certificate;
  std::string private_key;
};

/// `prefix`, '-' and 256 random bits in hexadecimal.
std::string new_secret(std::string_view prefix);

/// The form in which a token is stored. Tokens are random, so they need neither salt nor a slow hash.
std::string hash_of_token(std::string_view token);

}  // namespace myoloop
