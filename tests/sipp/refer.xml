<?xml version="1.0" encoding="UTF-8"?>
<!-- Sets up a session ahead of any call, and joins one over it. -->
<scenario name="refer">
  <send retrans="100">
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
      Content-Type: application/sdp
      Content-Length: [len]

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
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true"/>
  <send>
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      From: <[user]>;tag=[pid]
      To: <[uri]>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      [routes]
      Max-Forwards: 70
      Content-Length: 0
    ]]>
  </send>
  <send retrans="500">
    <![CDATA[
      REFER [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      From: <[user]>;tag=[pid]
      To: <[uri]>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 REFER
      Max-Forwards: 70
      Refer-Sub: false
      Refer-To: <cid:one@client>
      Content-ID: <one@client>
      Content-Type: application/resource-lists+xml
      Content-Length: [len]

      <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
      <list><entry uri="[session]"/></list></resource-lists>
    ]]>
  </send>
  <recv response="@STATUS@"/>
  <recv request="BYE"/>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_Record-Route:]
      [last_From:]
      [last_To:]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: [len]
    ]]>
  </send>
</scenario>
