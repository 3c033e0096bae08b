"""TLS between Dask's processes, with a certificate that lasts for one run."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from distributed import Security


@contextmanager
def new_certificate(within: Path | None = None) -> Iterator[Path]:
    """A self-signed certificate with its key, in a temporary folder that is its owner's alone."""
    made = Security.temporary()
    with TemporaryDirectory(prefix=".sssc-tls-", dir=within) as folder:
        path = Path(folder, "dask.pem")
        path.touch(mode=0o600)
        path.write_text(made.tls_client_cert + made.tls_client_key)
        yield path


def security_of(certificate: Path) -> Security:
    """Settings that let in only those who hold this certificate's key."""
    roles = {f"tls_{role}_cert": str(certificate) for role in ("client", "scheduler", "worker")}
    keys = {f"tls_{role}_key": str(certificate) for role in ("client", "scheduler", "worker")}
    return Security(require_encryption=True, tls_ca_file=str(certificate), **roles, **keys)
