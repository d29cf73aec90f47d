# Only other kernels call this module; see _numbered.pxd.
from typing import final

@final
class NumberedNames: ...
