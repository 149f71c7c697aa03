#include "filter/net/tls.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <system_error>

#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/text/time/calendar.h"

namespace editq {
namespace {

using SslContext = std::shared_ptr<SSL_CTX>;

// The first error is the cause, and the rest are its consequences.
std::string TakeSslError() {
  const unsigned long code = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(code)) return std::generic_category().message(ERR_GET_REASON(code));
  const char* const reason = ERR_reason_error_string(code);
  return reason != nullptr ? reason : "an error in OpenSSL";
}

class SslSession final : public TlsSession {
 public:
  SslSession(const SslContext& context, int descriptor) : ssl_(SSL_new(context.get()), SSL_free) {
    if (!ssl_ || SSL_set_fd(ssl_.get(), descriptor) != 1) throw std::bad_alloc();
  }

  Status Handshake() override { return Outcome(SSL_do_handshake(get())); }

  Status Read(std::span<char> bytes, std::size_t& count) override {
    std::size_t moved = 0;
    const int result = SSL_read_ex(get(), bytes.data(), bytes.size(), &moved);
    count += moved;
    return Outcome(result);
  }

  Status Write(std::span<const char> bytes, std::size_t& count) override {
    std::size_t moved = 0;
    const int result = SSL_write_ex(get(), bytes.data(), bytes.size(), &moved);
    count += moved;
    return Outcome(result);
  }

  void End() override {
    if (!broken_ && SSL_is_init_finished(get()) == 1) SSL_shutdown(get());
    ERR_clear_error();
  }

  const std::string& refusal() const override { return refusal_; }
  SSL* get() const { return ssl_.get(); }

 private:
  Status Outcome(int result) {
    if (result == 1) return Status::kDone;
    const int error = SSL_get_error(get(), result);
    if (error == SSL_ERROR_WANT_READ) return Status::kWantsRead;
    if (error == SSL_ERROR_WANT_WRITE) return Status::kWantsWrite;
    if (error == SSL_ERROR_ZERO_RETURN) return Status::kEnded;
    const int reason = ERR_GET_REASON(ERR_peek_error());
    if (!broken_ && error == SSL_ERROR_SSL && reason != SSL_R_UNEXPECTED_EOF_WHILE_READING)
      refusal_ = Explain(reason);
    broken_ = true;
    ERR_clear_error();
    return Status::kBroken;
  }

  std::string Explain(int reason) const {
    if (reason == SSL_R_CERTIFICATE_VERIFY_FAILED) {
      return fmt::format("its certificate is not trusted: {}",
                         X509_verify_cert_error_string(SSL_get_verify_result(get())));
    }
    if (reason == SSL_R_WRONG_VERSION_NUMBER || reason == SSL_R_HTTP_REQUEST)
      return std::string(kSpeaksNoTls);
    return (reason >= SSL_AD_REASON_OFFSET ? "it refuses TLS: " : "TLS failed: ") + TakeSslError();
  }

  std::unique_ptr<SSL, void (*)(SSL*)> ssl_;
  std::string refusal_;
  bool broken_ = false;
};

class SslContexts final : public TlsContext {
 public:
  explicit SslContexts(const TlsOptions& options)
      : server_name_(options.server_name), server_(Make(options)), client_(Make(options)) {
    if (const std::string& path = options.client_ca; !path.empty()) {
      Load(SSL_CTX_load_verify_file(server_.get(), path.c_str()), "client_ca", path);
      SSL_CTX_set_client_CA_list(server_.get(), SSL_load_client_CA_file(path.c_str()));
      SSL_CTX_set_verify(server_.get(), SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    }
    if (options.ca.empty()) {
      SSL_CTX_set_default_verify_paths(client_.get());
    } else {
      Load(SSL_CTX_load_verify_file(client_.get(), options.ca.c_str()), "ca", options.ca);
    }
    SSL_CTX_set_verify(client_.get(), options.verify ? SSL_VERIFY_PEER : SSL_VERIFY_NONE, nullptr);
    WarnIfOutOfDate(options.certificate);
    if (!options.verify) Say("tls.verify is off, so anyone can pose as those that editq calls");
    ERR_clear_error();
  }

  std::unique_ptr<TlsSession> Accept(int descriptor) const override {
    auto session = std::make_unique<SslSession>(server_, descriptor);
    SSL_set_accept_state(session->get());
    return session;
  }

  std::unique_ptr<TlsSession> Connect(int descriptor, const std::string& host) const override {
    auto session = std::make_unique<SslSession>(client_, descriptor);
    SSL* const ssl = session->get();
    SSL_set_connect_state(ssl);
    const std::string& name = server_name_.empty() ? host : server_name_;
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), name.c_str()) != 1) {
      if (SSL_set1_host(ssl, name.c_str()) != 1) throw UsageError("TLS can't verify " + name);
      SSL_set_tlsext_host_name(ssl, name.c_str());
    }
    ERR_clear_error();
    return session;
  }

 private:
  static void Load(int result, std::string_view key, const std::string& path) {
    if (result != 1)
      throw UsageError(fmt::format("tls.{}: cannot use {}: {}", key, path, TakeSslError()));
  }

  // It is no error, since peers that don't verify it still get through.
  void WarnIfOutOfDate(const std::string& path) const {
    const X509* const certificate = SSL_CTX_get0_certificate(server_.get());
    if (certificate == nullptr) return;
    const auto warn = [&](std::string_view what, const ASN1_TIME* time) {
      std::tm utc{};
      ASN1_TIME_to_tm(time, &utc);
      Say(fmt::format("tls.certificate: {} {} {}, so those who verify it will refuse it", path,
                      what, TimeText(timegm(&utc) * kSecond)));
    };
    if (X509_cmp_current_time(X509_get0_notAfter(certificate)) < 0)
      warn("expired at", X509_get0_notAfter(certificate));
    if (X509_cmp_current_time(X509_get0_notBefore(certificate)) > 0)
      warn("is not valid before", X509_get0_notBefore(certificate));
  }

  static SslContext Make(const TlsOptions& options) {
    SslContext context(SSL_CTX_new(TLS_method()), SSL_CTX_free);
    SSL_CTX* const raw = context.get();
    if (raw == nullptr) throw std::bad_alloc();
    SSL_CTX_set_min_proto_version(raw, TLS1_2_VERSION);
    SSL_CTX_set_options(raw, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET);
    SSL_CTX_set_mode(raw, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                              SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_session_cache_mode(raw, SSL_SESS_CACHE_OFF);
    // A sender that closes with a ticket unread resets the connection, and its last lines are lost.
    SSL_CTX_set_num_tickets(raw, 0);
    // Otherwise OpenSSL would ask the terminal for the password of an encrypted key.
    SSL_CTX_set_default_passwd_cb(raw, [](char*, int, int, void*) { return 0; });
    if (options.certificate.empty()) return context;
    Load(SSL_CTX_use_certificate_chain_file(raw, options.certificate.c_str()), "certificate",
         options.certificate);
    Load(SSL_CTX_use_PrivateKey_file(raw, options.key.c_str(), SSL_FILETYPE_PEM), "key",
         options.key);
    Load(SSL_CTX_check_private_key(raw), "key", options.key);
    return context;
  }

  std::string server_name_;
  SslContext server_;
  SslContext client_;
};

}  // namespace

std::unique_ptr<TlsContext> MakeTlsContext(const TlsOptions& options) {
  return std::make_unique<SslContexts>(options);
}

}  // namespace editq
