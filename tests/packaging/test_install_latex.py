import install_latex
import system


def test_a_machine_that_cannot_install_latex_carries_on(monkeypatch, capsys):
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr("shutil.which", lambda name: name if name == "apt-get" else None)
    monkeypatch.setattr(system, "_root_prefix", lambda: None)
    install_latex.main()
    said = capsys.readouterr().err
    assert "will be skipped" in said and "texlive-pictures" in said
