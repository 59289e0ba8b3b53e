"""usage: udp.py HOST FROM-PORT TO-PORT [TO-HOST]. Sends each line of hex as a datagram."""
import socket
import sys

host, source, destination = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
    sender.bind((host, source))
    for line in sys.stdin:
        sender.sendto(bytes.fromhex(line), (sys.argv[4] if sys.argv[4:] else host, destination))
