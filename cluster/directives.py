"""A site's own words for a batch job's size, among the `directives` of the settings.

Sites differ in how they want memory to be asked for. Where the directives ask, ours is left out.
"""

import math
import re

from dask.utils import parse_bytes

from data_catalog.settings.cluster import ClusterSettings

# Each is the option and its sign, and then its value.
_SLURM_MEMORY = r"(--mem[= ])\S+"
_SLURM_MEMORY_PER_CPU = r"(--mem-per-cpu[= ])\S+"
_PBS_MEMORY = r"((?<![\w-])v?mem=)[^\s,:+]+"
_PBS_MEMORY_PER_CPU = r"(\bpv?mem=)[^\s,:+]+"
_CORES = r"(--cpus-per-task[= ]|^-c ?|\b(?:ppn|ncpus)=)\d+"
_PBS_NODES = r"(?<![\w-])(select|nodes)="


def own_lines_to_skip(settings: ClusterSettings) -> list[str]:
    """Parts of the lines that dask-jobqueue would write, and that the directives replace."""
    skipped = []
    if _has(settings, _SLURM_MEMORY, _SLURM_MEMORY_PER_CPU):  # sbatch refuses the two together
        skipped.append("--mem=")
    if _has(settings, _PBS_NODES):
        skipped.append("select=")
    return skipped


def resized(settings: ClusterSettings, cores: int, memory: str) -> ClusterSettings:
    """The settings of a job of another size than a worker's, which it asks for in the same words.

    The directives are written for workers, and their size would otherwise win.
    """
    mib = math.ceil(parse_bytes(memory) / 2**20)
    values = {
        _SLURM_MEMORY: f"{mib}M",
        _SLURM_MEMORY_PER_CPU: f"{math.ceil(mib / cores)}M",
        _PBS_MEMORY: f"{mib}mb",
        _PBS_MEMORY_PER_CPU: f"{math.ceil(mib / cores)}mb",
        _CORES: str(cores),
    }
    lines = settings.directives
    for pattern, value in values.items():
        lines = [re.sub(pattern, rf"\g<1>{value}", line) for line in lines]
    if _has(settings, r"(?<![\w-])nodes=") and not _has(settings, _PBS_MEMORY, _PBS_MEMORY_PER_CPU):
        lines.append(f"-l mem={mib}mb")
    return settings.model_copy(update={"cores": cores, "memory": memory, "directives": lines})


def _has(settings: ClusterSettings, *patterns: str) -> bool:
    return any(re.search(pattern, line) for pattern in patterns for line in settings.directives)
