"""Profiles that the command line saved, in a lab with TLS and tokens."""

import os

import pytest

import myoloop
from support import free_address


def test_an_experiment_runs_over_tls_within_its_role(default_profile, programs, cli, monkeypatch, home):
    address = free_address()
    cli("enrol", "arm-1", "--role", "device", "--address", address)
    cli("enrol", "viewer-1", "--role", "viewer")
    cli("subject", "create", "S01")
    programs.start_device(device=f"listen = '{address}'\nprofile = 'arm-1.profile'", speed=20)
    monkeypatch.setenv("MYOLOOP_DEVICE", "arm-1")
    with myoloop.connect() as lab, lab.session("S01") as session:
        assert lab.device.get_status().status.lease.account == "admin"
        assert session.run("free_use", duration_s=1).recording().emg.shape == (1000, 8)

    monkeypatch.setenv("MYOLOOP_PROFILE", os.fspath(home / "viewer-1.profile"))
    with myoloop.connect() as viewer:
        assert viewer.subject("S01").code == "S01"
        with pytest.raises(myoloop.AccessError, match="operator"), viewer.session("S01"):
            pass
        cli("account", "revoke", "viewer-1", "--profile", "default")
        with pytest.raises(myoloop.AccessError):
            viewer.subject("S01")
    with (
        myoloop.connect(profile="none", device=address) as nobody,
        pytest.raises(myoloop.UnavailableError, match="you need a profile"),
    ):
        nobody.device.get_status()


def test_a_profile_is_refused_where_the_command_line_refuses_it(default_profile, cli, monkeypatch, home):
    def assert_both_say(message, *profile):
        assert message in cli.error("subject", "list", *(("--profile", *profile) if profile else ()))
        with pytest.raises(myoloop.ProfileError, match=message):
            myoloop.connect(profile=profile[0] if profile else None)

    assert_both_say("no profile named 'other'", "other")
    assert_both_say("absent.toml", os.fspath(home / "absent.toml"))
    good = default_profile.read_text()
    for old, new, message in (
        ("format_version = 1", "format_version = 2\nlater = 1", "newer than this Myoloop reads"),
        ("format_version = 1", "", "format_version"),
        ("\nrole =", "\ncolour = 'red'\nrole =", "colour"),
        ("\ntoken =", "\n#", "token"),
        ("BEGIN CERT", "", "not a certificate"),
        ("\nrole =", "\nrole", "default.toml"),
    ):
        default_profile.write_text(good.replace(old, new))
        assert_both_say(message)
    default_profile.write_text(good)
    default_profile.chmod(0o640)
    assert_both_say("chmod 600")

    default_profile.chmod(0o600)
    (home / ".config").rename(home / "elsewhere")
    monkeypatch.setenv("XDG_CONFIG_HOME", os.fspath(home / "elsewhere"))
    with myoloop.connect() as lab:
        assert "admin" in str(lab.server.get_identity())
