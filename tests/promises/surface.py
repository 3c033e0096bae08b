"""The public surface as lines of text. `python -m tests.promises.surface` prints them."""

import dataclasses
import inspect

import sssc
from data_catalog.settings import Settings
from scripts.write_reference import commands


def surface():
    return sorted({*_python("sssc", sssc), *_commands(), *_settings("", Settings())})


def _python(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from _python(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing):
        members = (
            dict.fromkeys(f.name for f in dataclasses.fields(thing))
            if dataclasses.is_dataclass(thing)
            else {}
        )
        for member, value in (members | dict(vars(thing))).items():
            if not member.startswith("_"):
                yield from _python(f"{name}.{member}", value if inspect.isfunction(value) else None)
    elif inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        for place, p in enumerate(parameters):
            position = place if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.description
            default = "" if p.default is p.empty else f" = {p.default!r}"
            yield f"{name}({position}: {p.name}{default})"
        required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
        yield f"{name} needs ({', '.join(required)})"


def _commands():
    for name, command in commands():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"$ {name} argument {place}" for place in range(len(arguments)))
        options = [p for p in command.params if p not in arguments]
        yield from (f"$ {name} {flag}" for p in options for flag in (*p.opts, *p.secondary_opts))
        needed = [p.opts[0] if p in options else "argument" for p in command.params if p.required]
        yield f"$ {name} needs ({', '.join(needed)})"


def _settings(table, section):
    for key, value in section:
        yield f"sssc.toml {table}{key}"
        if hasattr(value, "model_dump"):
            yield from _settings(f"{table}{key}.", value)


if __name__ == "__main__":
    print("\n".join(surface()))  # noqa: T201
