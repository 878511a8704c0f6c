"""Invented events in the formats that have parsers of their own."""
# ruff: noqa: E501

CSV = b"""\
time,latitude,longitude,depth,mag,type,place
2021-03-14T05:06:07.5Z,38.25,21.5,12,4.3,earthquake,"Here, there"
2021-03-15T05:06:07.5Z,38.5,21.25,8,2.3,earthquake,Elsewhere
"""

QUAKEML = b"""<?xml version="1.0"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters>
<event publicID="e1"><preferredOriginID>o2</preferredOriginID><preferredMagnitudeID>m2</preferredMagnitudeID>
 <origin publicID="o1"><time><value>2021-03-14T05:06:00Z</value></time><latitude><value>1</value></latitude><longitude><value>2</value></longitude></origin>
 <origin publicID="o2"><time><value>2021-03-14T05:06:07.5</value></time><latitude><value>38.25</value></latitude><longitude><value>21.5</value></longitude><depth><value>500</value></depth></origin>
 <stationMagnitude><mag><value>6.0</value></mag></stationMagnitude>
 <magnitude publicID="m1"><mag><value>4.0</value></mag><type>Mw</type></magnitude>
 <magnitude publicID="m2"><mag><value>4.3</value></mag><type>ML</type></magnitude></event>
<event publicID="e2"><type>earthquake</type>
 <origin><time><value>2021-03-15T00:00:00Z</value></time><latitude><value>1</value></latitude><longitude><value>2</value></longitude></origin>
 <magnitude><mag><value>5.0</value></mag><type>mb</type></magnitude>
 <magnitude><mag><value>5.2</value></mag><type>Mw</type></magnitude></event>
<event publicID="e3"/>
</eventParameters></q:quakeml>
"""

ISF = b"""\
DATA_TYPE BULLETIN IMS1.0:short
Event        1 Somewhere
   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta Gap  mdist  Mdist Qual   Author      OrigID
2021/03/14 05:06:07.50               38.2500   21.5000                  12.0f                                      ke ISC       00000001
 (#PRIME)
2021/03/14 05:06:09.00               38.0000   21.0000                   5.0                                       ke AAA       00000002

Magnitude  Err Nsta Author      OrigID
mb     4.0          ISC       00000001
MW     4.9          AAA       00000002
MW     4.3          GCMT      00000003

Event        2 A mine
   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta Gap  mdist  Mdist Qual   Author      OrigID
2021/03/15 12:00:00.00               38.0000   21.0000                   0.0f                                      km AAA       00000004

Magnitude  Err Nsta Author      OrigID
ML     2.0          AAA       00000004

STOP
"""

NDK = b"""\
PDE  2021/03/14 05:06:07.5  38.25   21.50  12.0 4.0 4.1 SOMEWHERE
C202103140506A   B: 10   10  40 S: 10   10  50 M:  0    0   0 CMT: 1 TRIHD:  0.5
CENTROID:      1.0 0.1  38.30 0.01   21.60 0.01  15.0  0.5 FREE S-20210601000000
22  1.000 0.010 -1.000 0.010  0.000 0.010  1.000 0.010  1.000 0.010  1.000 0.010
V10   3.548 45  90   0.000  0   0  -3.548 45 270   3.548  10 45   90 190 45   90
"""
