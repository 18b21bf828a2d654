#pragma once

#include <string>
#include <vector>

#include "proto/support/credentials.hpp"

namespace myoloop {

/// A new self-signed authority, which can sign servers' certificates and no further authority.
TlsIdentity new_authority();

/// A new key, certified by `authority` for a TLS server at these host names or IP addresses.
TlsIdentity new_certificate(const TlsIdentity& authority, const std::string& name,
                            const std::vector<std::string>& hosts, int days);

/// Refuses what is neither a host name nor the IP address of one machine. An IPv6 address stands in brackets.
void check_host(const std::string& host);

}  // namespace myoloop
