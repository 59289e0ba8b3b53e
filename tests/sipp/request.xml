<?xml version="1.0" encoding="UTF-8"?>
<!-- Sends one request with mcptt-info and one more body, which must get one status. -->
<scenario name="request">
  <send retrans="500">
    <![CDATA[
      @METHOD@ [uri] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-first
      From: <[user]>;tag=[pid]
      To: <[uri]>
      Call-ID: [call_id]
      CSeq: 1 @METHOD@
      Max-Forwards: 70
      Contact: <sip:client@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt[focus]
      Accept-Contact: *;[tag];require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      [header]
      Content-Type: multipart/mixed;boundary=part
      Content-Length: [len]

      --part
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>[info]</mcptt-Params></mcpttinfo>
      --part
      Content-Type: [type]

      [body]
      --part--
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="@STATUS@"/>
</scenario>
