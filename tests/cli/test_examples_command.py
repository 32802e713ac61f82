from pathlib import Path


def test_the_examples_are_copied_and_can_be_checked(command):
    Path("my/configs").mkdir(parents=True)
    Path("my/configs/bridge.toml").write_text("mine")
    assert "Kept 1 file" in command("examples", "my")
    assert Path("my/configs/bridge.toml").read_text() == "mine"
    assert "4 stays" in command("check", "my/configs/office.toml")
    assert len(list(Path("my/notebooks").glob("*.ipynb"))) == 4
    assert "is a file" in command("examples", "my/README.md", code=2)


def test_the_help_ends_with_the_manual_s_place(command):
    assert Path(command("--help").splitlines()[-1].strip()).is_file()
