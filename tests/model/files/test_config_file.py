import json
from dataclasses import replace

import pytest

from nbldpc.model import Code, Field, InputError, configure, load_config, save_config
from nbldpc.model.files.config_file import spec_from_dict, spec_to_dict
from nbldpc.model.files.storage import write_document

CODE = Code.from_dense([[1, 2, 9, 0], [0, 7, 1, 3], [5, 0, 0, 1]], field=Field(16), name="first")
OTHER = Code.from_dense([[1, 2, 3]], field=Field(16), name="second")
SPEC = replace(configure(CODE, local_code="checks", psi=0.4, llr_step=0.3), row_order=(1, 0, 2))


def test_a_stored_spec_comes_back_with_its_own_row_order():
    assert SPEC.row_order != configure(CODE).row_order
    assert spec_from_dict(json.loads(json.dumps(spec_to_dict(SPEC)))) == SPEC


def test_the_code_picks_its_decoder_from_a_generated_directory(tmp_path):
    decoders = [spec_to_dict(spec) for spec in (configure(OTHER), SPEC)]
    write_document(tmp_path / "core.json", "core", 1, {"decoders": decoders})
    assert load_config(tmp_path, CODE) == load_config(tmp_path / "core.json", CODE) == SPEC
    with pytest.raises(InputError, match=r"several codes \(second, first\)"):
        load_config(tmp_path)
    with pytest.raises(InputError, match="made for second, first"):
        load_config(tmp_path, replace(CODE, bit_order="lsb"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.update(version=99), "upgrade nbldpc"),
        (lambda file: file.update(decoders=[]), "no decoder"),
        (lambda file: file.update(decoders=7), "damaged"),
        (lambda file: file["decoders"][0].pop("row_order"), "lacks the key 'row_order'"),
        (lambda file: file["decoders"][0].update(row_order=[0, 0, 1]), "each of the 3 rows"),
        (lambda file: file["decoders"][0].update(row_order=[0, 1.0, 2]), "whole numbers"),
        (lambda file: file["decoders"][0]["options"].pop("scale"), "scale"),
        (lambda file: file["decoders"][0]["options"].update(scale="1"), "--scale is '1'"),
        (lambda file: file["decoders"][0]["options"].update(colour=1), "not a decoder option"),
    ],
)
def test_damage_is_named(tmp_path, damage, message):
    path = tmp_path / "tuned.json"
    save_config(path, SPEC)
    content = json.loads(path.read_text())
    damage(content)
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"tuned.json.*{message}"):
        load_config(path)
