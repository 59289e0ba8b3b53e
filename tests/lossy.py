"""usage: lossy.py HOST PORT A B. Passes SIP between ports A and B, but drops every fifth datagram.

It writes its own port over theirs in what it passes on, so that the answers come back through it.
"""
import itertools
import socket
import sys

host, (port, a, b) = sys.argv[1], map(int, sys.argv[2:])
with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as relay:
    relay.bind((host, port))
    for number in itertools.count(1):
        datagram, (_, source) = relay.recvfrom(65535)
        destination = b if source == a else a
        if number % 5 == 0:
            print(datagram.splitlines()[0].decode(), flush=True)
            continue
        pieces = datagram.split(b":%d" % port)
        pieces = [piece.replace(b":%d" % source, b":%d" % port) for piece in pieces]
        relay.sendto((b":%d" % destination).join(pieces), (host, destination))
