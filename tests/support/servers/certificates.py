import trustme
from cryptography.hazmat.primitives import serialization


class Certificates:
    """A throwaway authority with one certificate for 127.0.0.1 and one for a client, as PEM files."""

    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        authority = trustme.CA()
        self.ca = str(folder / "ca.pem")
        authority.cert_pem.write_to_path(self.ca)
        self.server_bundle = _bundle(authority.issue_cert("127.0.0.1"), folder / "server.pem")
        self.client_bundle = _bundle(authority.issue_cert("ingest.example"), folder / "client.pem")


def _bundle(issued, path):
    # Java reads keys only in PKCS #8.
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.write_bytes(key + issued.cert_chain_pems[0].bytes())
    return str(path)
