<?xml version="1.0" encoding="UTF-8"?>
<!-- Makes a call that must get one status. -->
<scenario name="refused">
  <send retrans="500">
    <![CDATA[
      INVITE [uri] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-first
      From: <[user]>;tag=[pid]
      To: <[uri]>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Max-Forwards: 70
      Contact: <sip:client@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt[focus]
      Accept-Contact: *;[tag];require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      [header]
      Content-Type: multipart/mixed;boundary=part
      Content-Length: [len]

      --part
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP[local_ip_type] [media_ip]
      s=-
      c=IN IP[local_ip_type] [media_ip]
      t=0 0
      m=audio [audio_port] RTP/AVP 96
      a=rtpmap:96 [codec]
      a=fmtp:96 [fmtp]
      m=application [floor_port] udp MCPTT
      a=fmtp:MCPTT [floor]

      --part
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>[info]</mcptt-Params></mcpttinfo>
      --part--
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="@STATUS@"/>
  <send>
    <![CDATA[
      ACK [uri] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-first
      From: <[user]>;tag=[pid]
      To: <[uri]>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Max-Forwards: 70
      Content-Length: 0
    ]]>
  </send>
</scenario>
