"""The types that a caller chooses for columns, and those that the first rows suggest."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, cast

import numpy as np

from strandline.arguments import wrong
from strandline.errors import ArgumentError
from strandline.pairs._read.inference import infer_types
from strandline.pairs._read.layout import InferredType
from strandline.pairs._read.preamble import Preamble, read_preamble
from strandline.streams.input.paths import Named, can_reopen
from strandline.streams.input.source import Input, open_input

type DTypes = Mapping[str, Any]
type DTypesOrInfer = DTypes | Literal["infer"]

# What polars, pandas and pyarrow call our types, in lower case, where numpy has no such name.
_FOREIGN = {
    **dict.fromkeys(["text", "str", "string", "utf8", "large_string", "string_view"], "text"),
    **dict.fromkeys(["category", "categorical"], "category"),
    "float": "float32",
}


def _numpy_type(dtype: Any) -> np.dtype[Any] | None:
    try:
        parsed: np.dtype[Any] = np.dtype(dtype)
    except TypeError, ValueError:
        return None
    # numpy takes any class that it does not know for ``object``.
    is_unknown = (
        parsed.kind == "O" and isinstance(dtype, type) and dtype not in (object, np.object_)
    )
    return None if is_unknown else parsed


def type_name(name: str, dtype: Any) -> str:
    """As `Table.dtypes` has it, of a type of ours, of numpy, polars, pandas or pyarrow."""
    parsed = _numpy_type(dtype)
    if parsed is None:
        spelled = str(dtype).lower().partition("(")[0]
        spelled = _FOREIGN.get(spelled, spelled)
        if spelled in ("text", "category"):
            return spelled
        parsed = _numpy_type(spelled) if re.fullmatch(r"(u?int|float)\d+|double", spelled) else None
    if parsed is not None and parsed.name in ("str", "object"):
        return "text"
    if (
        parsed is not None
        and parsed.isnative
        and re.fullmatch(r"u?int\d+|float(32|64)", parsed.name)
    ):
        return parsed.name
    takes = "an integer type, float32, float64, 'text' or 'category'"
    raise wrong(f"the dtype of {name}", takes, dtype, ArgumentError)


def wants_inference(dtypes: object) -> bool:
    """It also refuses what is no choice of types at all."""
    if isinstance(dtypes, str) and dtypes == "infer":
        return True
    is_mapping = hasattr(dtypes, "items") and all(isinstance(key, str) for key, _ in dtypes.items())
    if dtypes is not None and not is_mapping:
        takes = "'infer', or a dict by column such as {'count': 'int32'}"
        raise wrong(
            "dtypes", takes, dtypes, ArgumentError if isinstance(dtypes, str) else TypeError
        )
    return False


def inferred(heads: Iterable[tuple[Input, Preamble]]) -> dict[str, InferredType]:
    """Infer types from these streams together. Each is at its first row, and stays there."""
    return infer_types(
        (stream, preamble.layout, preamble.separator)
        for stream, preamble in heads
        if not (preamble.arrow_file or preamble.is_blank)
    )


def get_explicit_types(dtypes: DTypesOrInfer | None) -> DTypes:
    """Return the types that the caller chose. Any other unknown column is inferred."""
    return {} if wants_inference(dtypes) or dtypes is None else dict(cast(DTypes, dtypes).items())


def add_joint_types(
    dtypes: DTypesOrInfer | None, sources: Sequence[Named], names: Sequence[str] | None
) -> DTypes:
    """For sources that are read one by one: add the types that are inferred from all together."""
    explicit = get_explicit_types(dtypes)
    if len(sources) == 1 or not all(can_reopen(each.source) for each in sources):
        return explicit
    return {**inferred(heads_of(sources, names)), **explicit}


def heads_of(
    sources: Iterable[Named], names: Sequence[str] | None
) -> Iterator[tuple[Input, Preamble]]:
    """For `inferred`, of sources that will be opened again, and checked, for their rows."""
    for each in sources:
        with open_input(each.source, allow_truncated=True) as stream:
            yield stream, read_preamble(stream, names, quiet=True, mix_assemblies=True, infer=False)
