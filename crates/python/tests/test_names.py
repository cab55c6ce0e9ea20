"""Names from a CDDL schema."""

import pickle
from io import BytesIO

import pyarrow as pa
import pytest

from cbor_pointer import Error, Query, QuerySet, from_notation

TOKEN = from_notation("""18([<<{1: -7}>>, {}, <<{1: "issuer", 4: 1767225600}>>, h'ff'])""")
LOG = "log = [* entry]\nentry = {&(level: 0) => tstr, &(place: 1) => [x: int, y: int]}"


@pytest.mark.parametrize("pointer", ["$.payload.exp", "/payload/exp"])
def test_a_name_compiles_to_the_plan_of_its_number(pointer):
    query = Query(pointer, schema="cwt")
    assert query.plan == Query("$[2][4]").plan
    assert query.get(TOKEN).value == 1767225600


def test_columns_and_conditions_take_names():
    other = from_notation("""18([h'', {}, <<{1: "old", 4: 5}>>, h''])""")
    queries = QuerySet({"iss": "$.payload.iss"}, where="$.payload.exp > 9", schema="cwt")
    assert pa.table(queries.scan(BytesIO(other + TOKEN))).to_pylist() == [{"iss": "issuer"}]
    assert queries.get(other) is None


def test_an_edit_adds_the_integer_key():
    edited = Query("/unprotected/kid", schema="cwt").set(TOKEN, from_notation("h'01'"))
    assert Query("[18, 1]").get(edited).notation == "{4: h'01'}"
    with pytest.raises(ValueError, match="one item"):
        Query("$[0]", schema="cwt").remove(TOKEN, sequence=True)


def test_a_pickle_holds_the_text_of_a_file(tmp_path):
    path = tmp_path / "log.cddl"
    path.write_text(LOG + " ; see #other")
    queries = [Query("$[0].place.y", schema=path), Query("$.place.y", schema=[f"{path}#entry"])]
    assert repr(queries[0]) == f"Query('$[0].place.y', tags='self-described', schema='{path}')"
    pickled = pickle.dumps([*queries, QuerySet({"y": "$[0].place.y"}, schema=path)])
    path.unlink()
    whole, entry, both = pickle.loads(pickled)
    assert whole.plan == both.plan == Query("$[0][1][1]").plan
    assert entry.plan == Query("$[1][1]").plan


def test_cddl_may_be_given_as_text():
    assert Query("$[*].level", schema=LOG).plan == Query("$[*][0]").plan
    with pytest.warns(UserWarning, match="`missing`"):
        Query("$.a", schema="r = [a: missing]")


@pytest.mark.parametrize(
    ("pointer", "schema", "words"),
    [
        ("$.paylod", "cwt", "did you mean `payload`"),
        ("$.crv", "cose-key", "cose-key#EC2"),
        ("$", "nothing", "the built-in schemas are"),
        ("$", "a = [", "not closed"),
    ],
)
def test_a_wrong_name_or_schema_is_refused(pointer, schema, words):
    with pytest.raises(Error, match=words) as raised:
        Query(pointer, schema=schema)
    assert raised.value.kind == "pointer"


def test_a_missed_name_tells_of_the_schema_that_fits():
    assert 'schema="cwt"' in Query("$.payload.exp").explain_miss(TOKEN)
    assert "schema=" not in Query("$.payload.nbf", schema="cwt").explain_miss(TOKEN)
