"""Settings for where the work runs, and when."""

import re
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import (
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from data_catalog.settings.section import Section
from sssc_core.errors import did_you_mean

Word = Annotated[str, Field(pattern=r"^[\w.,:@/+=-]*$")]
"""Text that goes into a batch script as it is."""

PROFILES: dict[str, dict[str, Any]] = {
    "small-nodes": {"workers": 64, "cores": 2, "memory": "1GB"},
}


class ClusterSettings(Section):
    """Where jobs run."""

    kind: Literal["local", "slurm", "pbs", "existing"] = "local"
    """One of "local", "slurm", "pbs" and "existing"."""
    profile: Literal["", "small-nodes"] = ""
    """Other defaults for this table. "small-nodes" is 32 nodes with two processors and 1 GB."""
    workers: PositiveInt = 2
    """The most worker processes to run at once."""
    interface: Word = ""
    """The network, such as "ib0", on which workers of other machines reach this one.
    Where machines name it differently, list the names: "ib0,ibp1s0". Empty means loopback."""
    queue: Word = ""
    """The partition or queue of batch jobs. Empty means the site's default."""
    account: Word = ""
    """The account that batch jobs are charged to."""
    walltime: str = "02:00:00"
    """The time limit of a batch job of workers. One that reaches it is replaced."""
    cores: PositiveInt = 1
    """The processors of a batch job, each of which runs one worker."""
    memory: str = "2GB"
    """The memory of a batch job, for all its workers."""
    large_memory: str = ""
    """The memory of a larger worker, such as "8GB", for the jobs that solve for a whole bulletin.
    Empty means that any worker runs them."""
    large_cores: PositiveInt = 1
    """Its processors. It solves with up to six threads."""
    large_workers: PositiveInt = 1
    """The most such workers to run at once, each in a batch job of its own."""
    large_queue: Word = ""
    """Their partition or queue. Empty means that of the other workers."""
    prologue: list[str] = []
    """Shell lines that start each batch job, such as "module load python"."""
    directives: list[Annotated[str, Field(pattern=r"^[^\r\n]*$")]] = []
    """More options for each batch job, such as "--qos=high". One that asks for memory, such as
    "--mem-per-cpu=1G", takes the place of the request that sssc would make."""
    driver_walltime: str = "12:00:00"
    """The time limit of the job that "sssc submit" sends, which directs the workers."""
    driver_memory: str = "4GB"
    """The memory of that job."""
    wait_minutes: PositiveFloat = 60
    """Give up when there has been no worker for this long."""
    idle_s: PositiveFloat = 60
    """A batch job is given back when it has had no work for this long."""
    address: str = ""
    """For "existing": the address of the Dask scheduler, such as "tcp://127.0.0.1:8786"."""

    @model_validator(mode="before")
    @classmethod
    def _on_top_of_the_profile(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return PROFILES.get(str(given.get("profile")), {}) | given

    @field_validator("walltime", "driver_walltime")
    @classmethod
    def _is_a_duration(cls, text: str) -> str:
        if not re.fullmatch(r"(\d+-)?\d+:[0-5]\d:[0-5]\d", text):
            raise ValueError(f'write hours, minutes and seconds, as in "02:00:00", not "{text}"')
        return text

    @field_validator("memory", "driver_memory", "large_memory")
    @classmethod
    def _is_a_size(cls, text: str, field: ValidationInfo) -> str:
        if not text and field.field_name == "large_memory":
            return text
        if not re.fullmatch(r"\d+(\.\d+)? ?[MGT]i?B?", text, re.IGNORECASE):
            raise ValueError(f'write a size with its unit, as in "2GB" or "500MB", not "{text}"')
        return text

    @model_validator(mode="after")
    def _has_its_address(self) -> Self:
        if self.kind == "existing" and not self.address:
            raise ValueError('kind = "existing" needs the address of the Dask scheduler')
        return self


class ServeSettings(Section):
    """Scheduled recalibration and the dashboard."""

    cron: str = ""
    """When to look for new data, such as "0 2 * * *". Empty means at every interval."""
    timezone: str = "UTC"
    """The time zone of the cron schedule."""
    interval_s: float = Field(3600, ge=1)
    """The time between looks, where there is no cron schedule."""
    host: Word = "127.0.0.1"
    """The address that the dashboard listens on. Any but loopback gets a password."""
    ask_password: bool = False
    """Ask for the password on loopback too. Set it wherever other people can log in."""
    port: int = Field(4200, ge=0, le=65535)
    """The dashboard's port. With 0, any free one is taken."""
    prefect_url: str = Field("", pattern=r"^(https?://\S+)?$")
    """The API of a site's own Prefect server, to use in place of the project's."""
    settle_s: float = Field(10, ge=0)
    """A file in the inbox waits until it has not changed for this long."""
    gt_km: float | None = Field(None, ge=0)
    """If set, events that arrive in the inbox are reference events of this accuracy."""
    tolerance: float = Field(0.1, ge=0)
    """A scheduled run is held back if its errors are surely larger, by more than this share."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        if name != "UTC" and name not in (zones := available_timezones()):
            raise ValueError(f'"{name}" is not a time zone.{did_you_mean(name, zones)}')
        return name
