import re

import pytest
from c_samples import call, compile_c

from nbldpc.model import Code, Field, InputError, configure, export_c
from nbldpc.model.c_model.header_names import hides_system_header

SPEC = configure(Code.from_dense([[1, 2, 3]], field=Field(4)))


@pytest.mark.parametrize("name", ["stdint", "features", "string", "math"])
def test_a_system_headers_name_is_refused_with_one_that_works(name, tmp_path):
    with pytest.raises(InputError, match="would hide the system's header") as refusal:
        export_c(SPEC, tmp_path, name=name)
    assert not list(tmp_path.iterdir())
    source = export_c(SPEC, tmp_path, name=str(refusal.value).split()[-1]).source
    compile_c("gcc", "-fsyntax-only", "-I", tmp_path, source)


def test_every_header_that_the_compiler_reaches_by_a_bare_name_is_known(tmp_path):
    source = export_c(SPEC, tmp_path, name="link").source
    usual = [f"-include{name}.h" for name in ("stdio", "stdlib", "math", "signal", "threads")]
    listed = call("gcc", "-M", "-D_GNU_SOURCE", *usual, source).decode()
    reached = set(re.findall(r"/include/([A-Za-z]\w*)\.h\b", listed))
    assert "stdint" in reached and all(map(hides_system_header, reached))
