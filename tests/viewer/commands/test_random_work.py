"""Thousands of random edits, undos, saves and reloads, against a plain list of snapshots."""

import random
from collections import Counter

import numpy as np

from tests.driving import settle
from tests.projects import described, saved_project, stored
from viewer.model import edits, key_edits


def random_edit(chance, state, spare_takes):
    clip, clips = chance.randrange(len(state.takes)), len(state.takes)
    take, share = state.takes[clip], chance.random()
    near = [round(share * each.n_frames + chance.gauss(0, 1.5)) for each in state.clips]
    frames = [None if chance.random() < 0.15 else frame for frame in near]
    some = {key.uid for key in state.keys if chance.random() < 0.2}
    changes = {flag: chance.random() < 0.5 for flag in ("straight", "enabled")}
    changes |= {"locked": chance.random() < 0.2, "tolerance": chance.randrange(4)}
    changes["name"] = chance.choice(["hit", 'é "x"\n', "=1", ""])
    field = chance.choice(list(changes))
    on_keys = [
        lambda s: key_edits.tie(s, frames),
        lambda s: key_edits.tie(s, near),
        lambda s: key_edits.delete_keys(s, some),
        lambda s: key_edits.shift_keys(s, some, {clip: chance.randint(-9, 9)}),
        lambda s: key_edits.change_keys(s, some, **{field: changes[field]}),
    ]
    on_clips = [
        lambda s: edits.set_trim(s, clip, chance.randint(-3, 12), chance.randint(10, 60)),
        lambda s: edits.move_take(s, clip, chance.randrange(clips)),
        lambda s: edits.set_hidden(s, clip, not take.hidden),
        lambda s: edits.put_take(s, clip, take.with_mirror(not take.mirrored)),
        lambda s: edits.set_roles(s, clip, chance.choice([{}, {"head": "Neck"}, {"neck": None}])),
        lambda s: edits.remove_take(s, clip) if clips > 2 else s,
        lambda s: edits.add_takes(s, [chance.choice(spare_takes)]) if clips < 4 else s,
        lambda s: edits.set_options(s, {"despike": chance.choice([0, 0, 2])}),
    ]
    return chance.choice(on_keys if chance.random() < 0.7 else on_clips)


def test_random_work_ends_in_the_state_that_was_saved(commands, document, tmp_path):
    chance, done = random.Random(5), Counter()
    commands.open_project(path := saved_project(tmp_path, 3))
    settle(document)
    spare_takes = document.state.takes
    history, place = [described(document.state)], 0
    for _ in range(4000):
        action = chance.choices(["edit", "undo", "redo", "save", "reload"], [70, 17, 10, 2, 1])[0]
        if action == "edit":
            steps = len(document.undo_steps)
            accepted = document.edit("Edit", random_edit(chance, document.state, spare_takes))
            if len(document.undo_steps) > steps:
                history[place + 1 :], place = [described(document.state)], place + 1
            action = "edit" if accepted else "refusal"
        elif action in ("undo", "redo"):
            getattr(document, action)()
            place = min(max(place + (1 if action == "redo" else -1), 0), len(history) - 1)
        else:
            commands.save()
            settle(document)
            assert not commands.unsaved
            action = "unsolvable" if document.failure else action
        if action == "reload":
            expected = document.current.path
            assert np.allclose(stored(path)["result"]["path"], expected, atol=1e-6)
            commands.open_project(path)
            settle(document)
            assert np.array_equal(document.current.path, expected) and not document.pinned
            history, place = [history[place]], 0
        assert described(document.state) == history[place]
        done[action] += 1
    assert done["edit"] > 2000 and done["refusal"] > 100 and done["reload"] > 20
    assert not done["unsolvable"]
