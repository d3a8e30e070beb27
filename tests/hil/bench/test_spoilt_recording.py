"""Large files that hold little of a recording are not read to their end."""

from mcap.writer import Writer

from hil.bench.replay import Recording
from tests.formats.samples import V1


def test_zeros_after_a_power_cut_end_a_recording(tmp_path):
    data = (V1 / "recording.mcap").read_bytes()
    header_end = 17 + int.from_bytes(data[9:17], "little")
    with (tmp_path / "recording.mcap").open("wb") as file:
        file.write(data[:header_end])
        file.truncate(100_000_000)
    recording = Recording(tmp_path)
    assert (list(recording.steps()), recording.cut_short) == ([], True)


def test_another_programs_file_is_left_at_its_first_channel(tmp_path):
    with (tmp_path / "recording.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start()
        writer.add_message(writer.register_channel("/vehicle/1/sample", "json", 0), 0, b"{}", 0)
        writer.finish()
        file.truncate(file.tell() - 20)
    recording = Recording(tmp_path)
    assert (list(recording.steps()), recording.cut_short) == ([], False)
