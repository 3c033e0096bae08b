from .builtin import global_earth as global_earth
from .builtin import named_profile as named_profile
from .builtin import profile_times as profile_times
from .builtin import reference_times as reference_times
from .model import Model as Model
from .source import earth_fingerprint as earth_fingerprint
from .source import load_earth as load_earth
from .source import load_model as load_model
