<?xml version="1.0" encoding="UTF-8"?>
<!-- Accepts every request, as an MCPTT server does, or as every member behind one. -->
<scenario name="server">
  <recv request="OPTIONS" optional="true" next="accept"/>
  <recv request="MESSAGE" optional="true" next="accept"/>
  <recv request="PUBLISH" optional="true" next="accept"/>
  <recv request="SUBSCRIBE" optional="true" next="subscribe" rrs="true">
    <action>
      <ereg regexp="sip:[^>]*" search_in="hdr" header="Contact:" assign_to="contact"/>
      <ereg regexp=".*" search_in="hdr" header="From:" assign_to="from"/>
      <ereg regexp=".*" search_in="hdr" header="To:" assign_to="to"/>
      <ereg regexp="request-uri[^>]*>.mcpttURI>(sip:[a-z0-9@.-]*)" search_in="body" assign_to="all,group"/>
      <ereg regexp="calling-user-id[^>]*>.mcpttURI>(sip:[a-z0-9@.-]*)" search_in="body" assign_to="all,user"/>
    </action>
  </recv>
  <recv request="INVITE">
    <action>
      <ereg regexp="rtpmap:([0-9]+) AMR-WB" search_in="body" assign_to="all,type"/>
    </action>
  </recv>
  <send retrans="100">
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_Record-Route:]
      [last_From:]
      [last_To:];tag=[pid]
      [last_Call-ID:]
      [last_CSeq:]
      Contact: <sip:server@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt[focus]
      Content-Type: application/sdp
      Content-Length: [len]

      v=0
      o=- 1 1 IN IP[local_ip_type] [media_ip]
      s=-
      c=IN IP[local_ip_type] [media_ip]
      t=0 0
      m=audio 25072 RTP/AVP [$type]
      a=rtpmap:[$type] AMR-WB/16000
      a=fmtp:[$type] octet-align=1
      m=application 25074 udp MCPTT
      a=fmtp:MCPTT mc_queueing
    ]]>
  </send>
  <recv request="ACK"/>
  <label id="in-call"/>
  <recv request="INVITE" optional="true" next="change"/>
  <recv request="ACK" optional="true" next="in-call"/>
  <recv request="BYE"/>
  <send next="end">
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
  <label id="change"/>
  <send next="in-call">
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_Record-Route:]
      [last_From:]
      [last_To:]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Type: application/sdp
      Content-Length: [len]

      v=0
      o=- 1 1 IN IP[local_ip_type] [media_ip]
      s=-
      c=IN IP[local_ip_type] [media_ip]
      t=0 0
      m=audio 25072 RTP/AVP [$type]
      a=rtpmap:[$type] AMR-WB/16000
      a=fmtp:[$type] octet-align=1
      m=application 25074 udp MCPTT
      a=fmtp:MCPTT mc_queueing
    ]]>
  </send>
  <label id="subscribe"/>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_Record-Route:]
      [last_From:]
      [last_To:];tag=[pid]
      [last_Call-ID:]
      [last_CSeq:]
      Contact: <sip:server@[local_ip]:[local_port];transport=[transport]>
      Expires: 4294967295
      Content-Length: [len]
    ]]>
  </send>
  <send retrans="500">
    <![CDATA[
      NOTIFY [$contact] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      From: [$to];tag=[pid]
      To: [$from]
      Call-ID: [call_id]
      CSeq: 1 NOTIFY
      [routes]
      Max-Forwards: 70
      Contact: <sip:server@[local_ip]:[local_port];transport=[transport]>
      Event: presence
      Subscription-State: active;expires=4294967295
      Content-Type: application/pidf+xml
      Content-Length: [len]

      <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:m="urn:3gpp:ns:mcpttPresInfo:1.0" entity="[$group]">
      <tuple id="[$user]"><status><m:affiliation client="urn:uuid:1"/></status></tuple></presence>
    ]]>
  </send>
  <recv response="200"/>
  <recv request="SUBSCRIBE"/>
  <send next="end">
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
  <label id="accept"/>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_Record-Route:]
      [last_From:]
      [last_To:];tag=[pid]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: [len]
    ]]>
  </send>
  <label id="end"/>
  <timewait milliseconds="8000"/>
</scenario>
