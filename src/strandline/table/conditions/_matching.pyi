from typing import final

from strandline.table.conditions.terms import TextTest

@final
class Matcher:
    def __new__(cls, test: TextTest) -> Matcher: ...
