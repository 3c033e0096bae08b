"""TLS between Dask's processes, with a certificate that lasts for one run."""

from pathlib import Path

from distributed import Security


def make_certificate(folder: Path) -> Path:
    """Write a new self-signed certificate with its key, for the owner's eyes only."""
    made = Security.temporary()
    path = folder / "dask.pem"
    path.touch(mode=0o600)
    path.write_text(made.tls_client_cert + made.tls_client_key)
    return path


def security_of(certificate: Path) -> Security:
    """Settings that let in only those who hold this certificate's key."""
    roles = {f"tls_{role}_cert": str(certificate) for role in ("client", "scheduler", "worker")}
    keys = {f"tls_{role}_key": str(certificate) for role in ("client", "scheduler", "worker")}
    return Security(require_encryption=True, tls_ca_file=str(certificate), **roles, **keys)
