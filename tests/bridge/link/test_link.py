"""Transports, signing, forwarding and the telemetry log, all on loopback or a pseudo-terminal."""

import os
import random
import socket
import time
from contextlib import closing

import pytest
from pymavlink import mavutil

from bridge.link.codec import Codec, signing_key
from bridge.link.finder import Finder
from bridge.link.link import MavlinkLink
from bridge.link.messages import STATION, Address, heartbeat, mavlink
from bridge.link.telemetry import Telemetry
from planner.errors import InputError

VEHICLE = Address(1, 1)


def beat(kind=mavlink.MAV_TYPE_FIXED_WING, autopilot=mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, mode=10):
    return mavlink.MAVLink_heartbeat_message(kind, autopilot, 0, mode, 3, 3)


def heard(link, poke=lambda: None):
    for _ in range(200):
        poke()
        if messages := link.receive(0.1):
            return messages
    raise AssertionError(f"nothing arrived: {link.trouble}")


def udp_socket():
    peer = socket.socket(type=socket.SOCK_DGRAM)
    peer.bind(("127.0.0.1", 0))
    peer.settimeout(20)
    return peer


def test_tcp_comes_back_after_the_other_end_has_gone():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        with closing(MavlinkLink(f"tcp:127.0.0.1:{server.getsockname()[1]}")) as link:
            for mode in (5, 10):
                with server.accept()[0] as peer:
                    peer.sendall(Codec(VEHICLE).encode(beat(mode=mode)))
                    assert heard(link)[0].custom_mode == mode
                    link.send(heartbeat())
                    assert Codec(VEHICLE).decode(peer.recv(99))[0].get_srcSystem() == STATION.system


def test_udp_both_ways_round():
    with udp_socket() as spare:
        port = spare.getsockname()[1]
    aircraft, station = MavlinkLink(f"udpin:127.0.0.1:{port}", VEHICLE), MavlinkLink(f"udpout:127.0.0.1:{port}")
    with closing(aircraft), closing(station):
        assert STATION.sent(heard(aircraft, lambda: station.send(heartbeat()))[0])
        assert VEHICLE.sent(heard(station, lambda: aircraft.send(beat()))[0])


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_radio_may_be_unplugged_and_plugged_in_again(tmp_path):
    import tty

    device = tmp_path / "radio"
    with closing(MavlinkLink(f"{device},57600")) as link:
        for mode in (5, 10):
            far, near = os.openpty()
            tty.setraw(near)
            device.symlink_to(os.ttyname(near))
            packet = Codec(VEHICLE).encode(beat(mode=mode))
            while heard(link, lambda far=far, packet=packet: os.write(far, packet))[-1].custom_mode != mode:
                pass
            link.send(heartbeat())
            assert STATION.sent(Codec(VEHICLE).decode(os.read(far, 99))[0])
            device.unlink()
            os.close(near)
            os.close(far)
        for _ in range(200):
            if str(device) in link.trouble:
                break
            time.sleep(0.1)
        assert str(device) in link.trouble


def test_another_station_shares_the_radio_and_the_log_holds_both_directions(tmp_path):
    with udp_socket() as radio, udp_socket() as other:
        urls = [f"udpout:127.0.0.1:{each.getsockname()[1]}" for each in (radio, other)]
        with closing(MavlinkLink(urls[0], forward_to=urls[1:], log=tmp_path / "t.tlog")) as link:
            while link.trouble:
                time.sleep(0.05)
            time.sleep(0.3)
            link.send(heartbeat())
            _, ours = radio.recvfrom(99)
            radio.sendto(down := Codec(VEHICLE).encode(beat()), ours)
            heard(link)
            forwarded, ours = other.recvfrom(99)
            other.sendto(up := Codec(Address(255, 190)).encode(heartbeat()), ours)
            heard(link)
            assert (forwarded, radio.recv(99)) == (down, up)
    log = mavutil.mavlink_connection(str(tmp_path / "t.tlog"))
    messages = list(iter(log.recv_msg, None))
    log.close()
    assert [message.get_srcSystem() for message in messages] == [253, 1, 255]
    assert abs(messages[0]._timestamp - time.time()) < 600


@pytest.mark.parametrize("url", ["", "radio", "tcp:localhost", "tcp:127.0.0.1:99999", "flight.tlog", "ws:127.0.0.1:1"])
def test_what_is_no_link_is_refused(url):
    with pytest.raises(InputError, match="is no link"):
        MavlinkLink(url)


def test_with_a_key_only_fresh_signed_packets_get_through():
    key = signing_key("correct horse")
    station, packet = Codec(STATION, key), Codec(VEHICLE, key).encode(beat())
    assert len(station.decode(packet)) == 1
    for bad in (packet, Codec(VEHICLE).encode(beat()), Codec(VEHICLE, signing_key("other")).encode(beat())):
        assert not station.decode(bad + bytes(300))  # A signature may look like the start of a long packet.
    assert station.badly_signed >= 3
    radio_status = Codec(Address(51, 68)).encode(mavlink.MAVLink_radio_status_message(1, 1, 1, 1, 1, 1, 1))
    assert station.decode(radio_status + bytes(300))[0].get_type() == "RADIO_STATUS"


def test_noise_between_packets_costs_none_of_them():
    rng, sender, station = random.Random(0), Codec(VEHICLE), Codec(STATION)
    stream = b"".join(rng.randbytes(rng.randrange(200)) + sender.encode(beat(mode=n)) for n in range(500)) + bytes(300)
    messages = [message for at in range(0, len(stream), 37) for message in station.decode(stream[at : at + 37])]
    assert [message.custom_mode for message in messages] == list(range(500))


def test_a_late_copy_does_not_set_the_mode_back():
    sender, telemetry = Codec(VEHICLE), Telemetry()
    auto, manual = sender.encode(beat(mode=10)), sender.encode(beat(mode=5))
    for message in Codec(STATION).decode(auto + manual + auto):
        telemetry.receive(message, 0.0)
    assert telemetry.mode == "FBWA"


def test_the_one_plane_is_picked_from_a_crowd_and_two_need_a_choice():
    def finder_of(system, *senders):
        finder = Finder(system)
        for address, message in senders:
            finder.receive(Codec(STATION).decode(Codec(address).encode(message))[0], 0.0)
        return finder

    crowd = [
        (Address(1, 154), beat(mavlink.MAV_TYPE_GIMBAL)),
        (Address(255, 1), beat(mavlink.MAV_TYPE_GCS)),
        (Address(3, 1), beat(mavlink.MAV_TYPE_QUADROTOR)),
        (Address(7, 1), beat()),
    ]
    assert finder_of(None, *crowd).choice(0.1) is None
    assert finder_of(None, *crowd).choice(3) == Address(7, 1)
    assert finder_of(8, *crowd, (Address(8, 1), beat())).choice(0) == Address(8, 1)
    with pytest.raises(InputError, match=r"7, 8.*--vehicle"):
        finder_of(None, *crowd, (Address(8, 1), beat())).choice(3)
