import pytest

import alignment as al
from tests.made import wandering
from viewer.model.wording import reword


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ("To change, set fps, unit.", "To change, set Rate, Unit in Import settings."),
        ("Give the true one as fps.", "Set Rate in Import settings to the true one."),
        ("Put 1.asf in the folder, or set skeleton to the ASF file.", "Put 1.asf in the folder."),
        ("Try gtw with despike.", "Try Generalized time warping with despike."),
        ("Switch option max_drift off.", "Switch option Max drift off."),
        ("auto: sync and time differ. Use auto.bvh.", "auto: sync and time differ. Use auto.bvh."),
    ],
)
def test_cures_name_what_the_window_shows_and_leave_names_alone(message, said):
    assert reword(message) == said == reword(said)


def test_a_refusal_names_methods_as_the_menu_does():
    clip = al.Clip.from_channels(wandering(40, 2))
    with pytest.raises(al.InstepError) as refusal:
        al.align([clip, clip], "gram")
    assert reword(str(refusal.value)).endswith("Gram matrices needs. Use Automatic or DTW.")
