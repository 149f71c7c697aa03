"""Authorities and certificates, made afresh with the openssl program."""

import ssl
import subprocess

NEW = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split()


class Authority:
    def __init__(self, folder, name):
        self.folder, self.name = folder, name
        self.path, self.key = self.make(name)

    def make(self, name, *options):
        pair = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        command = [*NEW, "-subj", f"/CN={name}", "-out", pair[0], "-keyout", pair[1], *options]
        subprocess.run(command, check=True, capture_output=True)
        return pair

    def issue(self, name, hosts="IP:127.0.0.1"):
        """The paths of a certificate and its key."""
        extensions = "-addext", f"subjectAltName={hosts}", "-addext", "basicConstraints=CA:false"
        return self.make(f"{self.name}-{name}", "-CA", self.path, "-CAkey", self.key, *extensions)

    def client(self, pair=None):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(self.path)
        if pair:
            context.load_cert_chain(*pair)
        return context


def identity(pair):
    """As lines of [tls]."""
    return f'certificate = "{pair[0]}"\nkey = "{pair[1]}"\n'
