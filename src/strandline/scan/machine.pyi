from typing import Literal

TEXT_PADDING: int

def simd_path() -> Literal["avx2", "portable"]: ...
