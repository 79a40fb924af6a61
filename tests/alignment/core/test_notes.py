import copy
import json
import pickle

import pytest

import alignment as al
from alignment.core.notes import Decision, Note, NoteKind, kind_of


def test_a_note_is_its_text_to_a_program():
    note = Note("It did not converge.", NoteKind.WARNING)
    assert (note,) == ("It did not converge.",) and repr(note) == repr("It did not converge.")
    assert json.loads(json.dumps([note, note.kind])) == ["It did not converge.", "warning"]
    assert kind_of(Note(note, "warning")) is NoteKind.WARNING
    assert kind_of("Plain.") is NoteKind.INFORMATION


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_kind_and_decision_survive_pickling_and_copying(protocol):
    decision = Decision("Mirrored", "Match left with left", "sides", "same")
    note = Note("Assumed y up.", NoteKind.ASSUMPTION, decision)
    for again in (pickle.loads(pickle.dumps(note, protocol)), copy.deepcopy(note)):
        assert (again, again.kind, again.decision) == (note, NoteKind.ASSUMPTION, decision)


def test_a_guessed_rate_is_an_assumption(tmp_path):
    (tmp_path / "pulse.csv").write_text("pulse\n1\n3\n2\n")
    assert [kind_of(note) for note in al.load(tmp_path / "pulse.csv").source.notes] == [
        NoteKind.ASSUMPTION
    ]
