<abi-corpus version='2.1' soname='libcatenet.so.1'>
  <elf-function-symbols>
    <elf-symbol name='cn_address_add' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_address_equal' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_address_format' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_address_in_prefix' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_address_parse' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_address_remove' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_buffer_data' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_buffer_new' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_buffer_release' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_congestion_bbr' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_congestion_cubic' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_congestion_reno' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_counter_name' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_counter_value' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_deadline' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_abort' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_account' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_attach' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_close' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_connect' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_counter_value' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_create' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_deadline' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_destroy' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_get_status' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_input' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_listen' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_memory_used' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_next_event' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_next_message' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_output' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_receive' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_release' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_route' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_send' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_set_context' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_set_timeout' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_state_name' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_early_urgent' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_error_text' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_flow_hash' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_frame_hash' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_input' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_interface_account' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_interface_add' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_interface_remove' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_interface_set_flags' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_ipv4' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_listener_endpoint' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_listener_release' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_listener_set_context' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_listener_set_options' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_memory_used' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_next_event' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_output' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_packet_copy' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_path_create' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_path_deadline' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_path_destroy' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_path_get_status' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_path_receive' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_path_send' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_path_send_frame' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_path_set_options' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_route_add' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_route_remove' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_add' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_add_early' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_create' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_deadline' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_destroy' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_now' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_observe' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_run' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_wire' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_sim_wire_early' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_stack_create' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_stack_destroy' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_stack_set_trace' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_abort' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_accept' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_admit' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_answer_keep_alive' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_close' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_commit' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_connect' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_consume' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_discard_unsent' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_get_options' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_get_status' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_listen' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_peek' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_receive' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_refuse' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_release' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_reserve' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_send' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_set_context' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_set_options' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_tcp_state_name' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_udp_endpoint' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_udp_open' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_udp_receive' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_udp_refuse' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_udp_release' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_udp_send' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_udp_set_context' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
    <elf-symbol name='cn_version' type='func-type' binding='global-binding' visibility='default-visibility' is-defined='yes'/>
  </elf-function-symbols>
  <abi-instr address-size='64' path='&lt;artificial&gt;-c' language='LANG_C11'>
    <type-decl name='bool' size-in-bits='8' id='c894953d'/>
    <type-decl name='char' size-in-bits='8' id='a84c031d'/>
    <enum-decl name='cn_congestion_signal' id='d94e04b2'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_SIGNAL_START' value='0'/>
      <enumerator name='CN_SIGNAL_RESTART' value='1'/>
      <enumerator name='CN_SIGNAL_ECN' value='2'/>
      <enumerator name='CN_SIGNAL_LOSS' value='3'/>
      <enumerator name='CN_SIGNAL_TIMEOUT' value='4'/>
      <enumerator name='CN_SIGNAL_RECOVERED' value='5'/>
      <enumerator name='CN_SIGNAL_UNDO' value='6'/>
      <enumerator name='CN_SIGNAL_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_counter' id='05906c4e'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_COUNT_PACKETS_IN' value='0'/>
      <enumerator name='CN_COUNT_PACKETS_OUT' value='1'/>
      <enumerator name='CN_COUNT_BYTES_IN' value='2'/>
      <enumerator name='CN_COUNT_BYTES_OUT' value='3'/>
      <enumerator name='CN_COUNT_REASSEMBLED' value='4'/>
      <enumerator name='CN_COUNT_FRAGMENTED' value='5'/>
      <enumerator name='CN_COUNT_FORWARDED' value='6'/>
      <enumerator name='CN_COUNT_TCP_ESTABLISHED' value='7'/>
      <enumerator name='CN_COUNT_TCP_RETRANSMITS' value='8'/>
      <enumerator name='CN_COUNT_TCP_TIMEOUTS' value='9'/>
      <enumerator name='CN_COUNT_TCP_RESETS_OUT' value='10'/>
      <enumerator name='CN_COUNT_TCP_COOKIES_SENT' value='11'/>
      <enumerator name='CN_COUNT_TCP_TIME_WAIT_CUT_SHORT' value='12'/>
      <enumerator name='CN_DROP_NO_MEMORY' value='13'/>
      <enumerator name='CN_DROP_OUTPUT_FULL' value='14'/>
      <enumerator name='CN_DROP_NO_ROUTE' value='15'/>
      <enumerator name='CN_DROP_TOO_BIG' value='16'/>
      <enumerator name='CN_DROP_LINK_MALFORMED' value='17'/>
      <enumerator name='CN_DROP_LINK_NOT_FOR_US' value='18'/>
      <enumerator name='CN_DROP_LINK_PROTOCOL' value='19'/>
      <enumerator name='CN_DROP_NEIGHBOUR_MALFORMED' value='20'/>
      <enumerator name='CN_DROP_NEIGHBOUR_NOT_FOR_US' value='21'/>
      <enumerator name='CN_DROP_NEIGHBOUR_UNRESOLVED' value='22'/>
      <enumerator name='CN_DROP_IP_MALFORMED' value='23'/>
      <enumerator name='CN_DROP_IP_CHECKSUM' value='24'/>
      <enumerator name='CN_DROP_IP_BAD_SOURCE' value='25'/>
      <enumerator name='CN_DROP_IP_NOT_FOR_US' value='26'/>
      <enumerator name='CN_DROP_IP_OPTION' value='27'/>
      <enumerator name='CN_DROP_IP_SOURCE_ROUTE' value='28'/>
      <enumerator name='CN_DROP_IP_PROTOCOL' value='29'/>
      <enumerator name='CN_DROP_IP_TIME_TO_LIVE' value='30'/>
      <enumerator name='CN_DROP_FRAGMENT_MALFORMED' value='31'/>
      <enumerator name='CN_DROP_FRAGMENT_DUPLICATE' value='32'/>
      <enumerator name='CN_DROP_FRAGMENT_OVERLAP' value='33'/>
      <enumerator name='CN_DROP_FRAGMENT_TIMEOUT' value='34'/>
      <enumerator name='CN_DROP_FRAGMENT_EVICTED' value='35'/>
      <enumerator name='CN_DROP_ICMP_MALFORMED' value='36'/>
      <enumerator name='CN_DROP_ICMP_CHECKSUM' value='37'/>
      <enumerator name='CN_DROP_ICMP_IGNORED' value='38'/>
      <enumerator name='CN_DROP_ICMP_UNMATCHED' value='39'/>
      <enumerator name='CN_DROP_ICMP_RATE_LIMIT' value='40'/>
      <enumerator name='CN_DROP_UDP_MALFORMED' value='41'/>
      <enumerator name='CN_DROP_UDP_CHECKSUM' value='42'/>
      <enumerator name='CN_DROP_UDP_NO_PORT' value='43'/>
      <enumerator name='CN_DROP_UDP_QUEUE_FULL' value='44'/>
      <enumerator name='CN_DROP_TCP_MALFORMED' value='45'/>
      <enumerator name='CN_DROP_TCP_CHECKSUM' value='46'/>
      <enumerator name='CN_DROP_TCP_BAD_ADDRESS' value='47'/>
      <enumerator name='CN_DROP_TCP_NO_CONNECTION' value='48'/>
      <enumerator name='CN_DROP_TCP_BACKLOG' value='49'/>
      <enumerator name='CN_DROP_TCP_HELD' value='50'/>
      <enumerator name='CN_DROP_TCP_FLAGS' value='51'/>
      <enumerator name='CN_DROP_TCP_SEQUENCE' value='52'/>
      <enumerator name='CN_DROP_TCP_ACK' value='53'/>
      <enumerator name='CN_DROP_TCP_TIMESTAMP' value='54'/>
      <enumerator name='CN_DROP_TCP_CHALLENGED' value='55'/>
      <enumerator name='CN_DROP_TCP_SECURITY' value='56'/>
      <enumerator name='CN_DROP_TCP_TOO_MANY_HOLES' value='57'/>
      <enumerator name='CN_DROP_TCP_AFTER_CLOSE' value='58'/>
      <enumerator name='CN_DROP_TCP_QUIET_TIME' value='59'/>
      <enumerator name='CN_COUNT_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_early_protocol' id='57501ad6'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_EARLY_1974' value='1974'/>
      <enumerator name='CN_EARLY_1978' value='1978'/>
      <enumerator name='CN_EARLY_1980' value='1980'/>
      <enumerator name='CN_EARLY_PROTOCOL_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_early_state' id='ffc36f23'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_EARLY_CLOSED' value='0'/>
      <enumerator name='CN_EARLY_LISTEN' value='1'/>
      <enumerator name='CN_EARLY_SYN_SENT' value='2'/>
      <enumerator name='CN_EARLY_SYN_RECEIVED' value='3'/>
      <enumerator name='CN_EARLY_ESTABLISHED' value='4'/>
      <enumerator name='CN_EARLY_CLOSE_WAIT' value='5'/>
      <enumerator name='CN_EARLY_FIN_WAIT_1' value='6'/>
      <enumerator name='CN_EARLY_CLOSING' value='7'/>
      <enumerator name='CN_EARLY_FIN_WAIT_2' value='8'/>
      <enumerator name='CN_EARLY_TIME_WAIT' value='9'/>
      <enumerator name='CN_EARLY_STATE_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_error' id='c7fdafc8'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_OK' value='0'/>
      <enumerator name='CN_ERR_AGAIN' value='-1'/>
      <enumerator name='CN_ERR_END' value='-2'/>
      <enumerator name='CN_ERR_INVALID' value='-3'/>
      <enumerator name='CN_ERR_UNSUPPORTED' value='-4'/>
      <enumerator name='CN_ERR_NO_MEMORY' value='-5'/>
      <enumerator name='CN_ERR_STATE' value='-6'/>
      <enumerator name='CN_ERR_IN_USE' value='-7'/>
      <enumerator name='CN_ERR_NO_ADDRESS' value='-8'/>
      <enumerator name='CN_ERR_NO_ROUTE' value='-9'/>
      <enumerator name='CN_ERR_TOO_BIG' value='-10'/>
      <enumerator name='CN_ERR_CLOSING' value='-11'/>
      <enumerator name='CN_ERR_ABORTED' value='-12'/>
      <enumerator name='CN_ERR_REFUSED' value='-13'/>
      <enumerator name='CN_ERR_RESET' value='-14'/>
      <enumerator name='CN_ERR_TIMED_OUT' value='-15'/>
      <enumerator name='CN_ERR_NET_UNREACHABLE' value='-16'/>
      <enumerator name='CN_ERR_HOST_UNREACHABLE' value='-17'/>
      <enumerator name='CN_ERR_PROTOCOL_UNREACHABLE' value='-18'/>
      <enumerator name='CN_ERR_PROHIBITED' value='-19'/>
      <enumerator name='CN_ERR_TIME_EXCEEDED' value='-20'/>
      <enumerator name='CN_ERR_PARAMETER_PROBLEM' value='-21'/>
      <enumerator name='CN_ERR_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_link' id='47430ff6'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_LINK_IP' value='0'/>
      <enumerator name='CN_LINK_ETHERNET' value='1'/>
      <enumerator name='CN_LINK_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_retransmit_reason' id='a14c52a0'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_RETRANSMIT_SYN' value='0'/>
      <enumerator name='CN_RETRANSMIT_TIMEOUT' value='1'/>
      <enumerator name='CN_RETRANSMIT_FAST' value='2'/>
      <enumerator name='CN_RETRANSMIT_TAIL_LOSS_PROBE' value='3'/>
      <enumerator name='CN_RETRANSMIT_DID_NOT_FIT' value='4'/>
      <enumerator name='CN_RETRANSMIT_REASON_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_sim_moment' id='6b0d9662'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_SIM_LEAVING' value='0'/>
      <enumerator name='CN_SIM_ARRIVING' value='1'/>
      <enumerator name='CN_SIM_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_tcp_state' id='f0df6043'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_TCP_CLOSED' value='0'/>
      <enumerator name='CN_TCP_LISTEN' value='1'/>
      <enumerator name='CN_TCP_SYN_SENT' value='2'/>
      <enumerator name='CN_TCP_SYN_RECEIVED' value='3'/>
      <enumerator name='CN_TCP_ESTABLISHED' value='4'/>
      <enumerator name='CN_TCP_FIN_WAIT_1' value='5'/>
      <enumerator name='CN_TCP_FIN_WAIT_2' value='6'/>
      <enumerator name='CN_TCP_CLOSE_WAIT' value='7'/>
      <enumerator name='CN_TCP_CLOSING' value='8'/>
      <enumerator name='CN_TCP_LAST_ACK' value='9'/>
      <enumerator name='CN_TCP_TIME_WAIT' value='10'/>
      <enumerator name='CN_TCP_STATE_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <enum-decl name='cn_trace_kind' id='8af82966'>
      <underlying-type type-id='9cac1fee'/>
      <enumerator name='CN_TRACE_STATE' value='0'/>
      <enumerator name='CN_TRACE_DROP' value='1'/>
      <enumerator name='CN_TRACE_RETRANSMIT' value='2'/>
      <enumerator name='CN_TRACE_KIND_MAX_ENUM' value='2147483647'/>
    </enum-decl>
    <type-decl name='int' size-in-bits='32' id='95e97e5e'/>
    <type-decl name='long int' size-in-bits='64' id='95e97e5f'/>
    <class-decl name='cn_account' size-in-bits='448' is-struct='yes' visibility='default' id='9d31c6d8'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='packets_in' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='bytes_in' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='packets_out' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='bytes_out' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='fragmented' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='384'>
        <var-decl name='dropped' type-id='9c313c2d' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_address' size-in-bits='144' is-struct='yes' visibility='default' id='aa68acf7'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='family' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='16'>
        <var-decl name='bytes' type-id='fa9986a5' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_congestion' size-in-bits='384' is-struct='yes' visibility='default' id='ef1141c6'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='name' type-id='80f4b756' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='state_size' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='160'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='on_signal' type-id='aa7ce432' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='on_ack' type-id='cac192c2' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='on_loss' type-id='a03ecc13' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_datagram' size-in-bits='768' is-struct='yes' visibility='default' id='f4b144e2'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='data' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='length' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='iface' type-id='e73fd162' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='local' type-id='65a97d80' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='416'>
        <var-decl name='remote' type-id='65a97d80' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='576'>
        <var-decl name='ttl' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='608'>
        <var-decl name='tos' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='640'>
        <var-decl name='received_flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='672'>
        <var-decl name='reserved' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='704'>
        <var-decl name='segment_size' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='736'>
        <var-decl name='reserved_too' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_delivery' size-in-bits='320' is-struct='yes' visibility='default' id='c8709501'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='acked' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='32'>
        <var-decl name='rtt_us' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='rate' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='delivered_at_send' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='in_flight_at_send' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='224'>
        <var-decl name='lost_since_send' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='app_limited' type-id='c894953d' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_early_address' size-in-bits='128' is-struct='yes' visibility='default' id='58e23bc3'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='length' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='8'>
        <var-decl name='bytes' type-id='fa97480e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_early_endpoint' size-in-bits='160' is-struct='yes' visibility='default' id='5902252c'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='address' type-id='58e23bc3' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='port' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_early_message' size-in-bits='96' is-struct='yes' visibility='default' id='affa1374'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='name' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='32'>
        <var-decl name='byte_count' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='type' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='72'>
        <var-decl name='code' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='80'>
        <var-decl name='end_of_letter' type-id='c894953d' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_early_net_options' size-in-bits='320' is-struct='yes' visibility='default' id='cded7c55'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='context' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='address' type-id='58e23bc3' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='mtu' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='288'>
        <var-decl name='reserved' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_early_options' size-in-bits='192' is-struct='yes' visibility='default' id='76bff295'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='protocol' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='96'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='msl_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='160'>
        <var-decl name='min_rto_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_early_status' size-in-bits='1216' is-struct='yes' visibility='default' id='fabcb37f'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='local' type-id='5902252c' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='224'>
        <var-decl name='remote' type-id='5902252c' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='384'>
        <var-decl name='delivered' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='448'>
        <var-decl name='received' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='512'>
        <var-decl name='retransmitted' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='576'>
        <var-decl name='name' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='608'>
        <var-decl name='state' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='640'>
        <var-decl name='error' type-id='3ff5601b' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='672'>
        <var-decl name='send_next' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='704'>
        <var-decl name='receive_next' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='736'>
        <var-decl name='send_window' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='768'>
        <var-decl name='receive_window' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='800'>
        <var-decl name='send_buffer_size' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='832'>
        <var-decl name='receive_buffer_size' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='864'>
        <var-decl name='unsent' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='896'>
        <var-decl name='unacknowledged' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='928'>
        <var-decl name='unread' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='960'>
        <var-decl name='urgent' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='992'>
        <var-decl name='precedence' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1024'>
        <var-decl name='security' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1056'>
        <var-decl name='compartment' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1088'>
        <var-decl name='timeout_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1120'>
        <var-decl name='srtt_us' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1152'>
        <var-decl name='min_rtt_us' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1184'>
        <var-decl name='rto_us' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_early_tcp_options' size-in-bits='256' is-struct='yes' visibility='default' id='d92a9bbd'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='96'>
        <var-decl name='timeout_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='window' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='144'>
        <var-decl name='buffer_size' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='160'>
        <var-decl name='max_segment' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='176'>
        <var-decl name='precedence' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='184'>
        <var-decl name='security' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='compartment' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='200'>
        <var-decl name='reserved' type-id='d3538ec5' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_endpoint' size-in-bits='160' is-struct='yes' visibility='default' id='65a97d80'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='address' type-id='aa68acf7' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='144'>
        <var-decl name='port' type-id='149c6638' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_event' size-in-bits='384' is-struct='yes' visibility='default' id='e4774683'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='32'>
        <var-decl name='error' type-id='c7fdafc8' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='context' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='listener' type-id='9767fdbd' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='tcp' type-id='b22952d2' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='udp' type-id='23166076' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='early' type-id='6fbb2e46' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_frame' size-in-bits='320' is-struct='yes' visibility='default' id='ba5de33a'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='data' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='length' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='buffer' type-id='24a39597' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='offload' type-id='7a65ea6e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_interface_options' size-in-bits='256' is-struct='yes' visibility='default' id='afd62159'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='context' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='link' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='160'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='mtu' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='208'>
        <var-decl name='mac' type-id='0f562bd0' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_ipv4_options' size-in-bits='256' is-struct='yes' visibility='default' id='c54723c3'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='route' type-id='221ffc30' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='route_length' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='160'>
        <var-decl name='strict' type-id='c894953d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='168'>
        <var-decl name='security' type-id='cf30f637' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='240'>
        <var-decl name='reserved' type-id='0f4b9e74' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_listen_options' size-in-bits='384' is-struct='yes' visibility='default' id='2df5035b'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='tcp' type-id='ecb84d52' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='160'>
        <var-decl name='backlog' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='remote' type-id='65a97d80' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='352'>
        <var-decl name='reserved' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_loss' size-in-bits='128' is-struct='yes' visibility='default' id='f7c535de'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='length' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='32'>
        <var-decl name='in_flight_at_send' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='lost_since_send' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='96'>
        <var-decl name='app_limited' type-id='c894953d' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_memory' size-in-bits='384' is-struct='yes' visibility='default' id='3c53a862'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='limit' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='block' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='allocate' type-id='0bc7c9b4' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='release' type-id='1f6ac5aa' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='context' type-id='eaa32e2f' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_offload' size-in-bits='128' is-struct='yes' visibility='default' id='7a65ea6e'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='checksum' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='8'>
        <var-decl name='family' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='16'>
        <var-decl name='segment_size' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='32'>
        <var-decl name='header_length' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='48'>
        <var-decl name='checksum_start' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='checksum_offset' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='80'>
        <var-decl name='reserved' type-id='45439f56' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_packet' size-in-bits='448' is-struct='yes' visibility='default' id='13a943d5'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='' type-id='ac5ab595' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='context' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='slices' type-id='c36c7566' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='slice_count' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='length' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='offload' type-id='7a65ea6e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_path_options' size-in-bits='640' is-struct='yes' visibility='default' id='bbf42303'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='96'>
        <var-decl name='link' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='rate' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='delay' type-id='de0769a3' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='jitter' type-id='de0769a3' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='reorder_delay' type-id='de0769a3' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='384'>
        <var-decl name='mark_after' type-id='de0769a3' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='448'>
        <var-decl name='queue' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='480'>
        <var-decl name='loss' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='512'>
        <var-decl name='loss_burst' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='544'>
        <var-decl name='reorder' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='576'>
        <var-decl name='duplicate' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='608'>
        <var-decl name='corrupt' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_path_status' size-in-bits='640' is-struct='yes' visibility='default' id='62e7d101'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='sent' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='delivered' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='delivered_bytes' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='lost' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='overflowed' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='384'>
        <var-decl name='reordered' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='448'>
        <var-decl name='duplicated' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='512'>
        <var-decl name='corrupted' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='576'>
        <var-decl name='marked' type-id='9c313c2d' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_sender' size-in-bits='576' is-struct='yes' visibility='default' id='8661b328'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='cwnd' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='32'>
        <var-decl name='ssthresh' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='pacing_rate' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='discount_samples' type-id='c894953d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='136'>
        <var-decl name='app_limited' type-id='c894953d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='144'>
        <var-decl name='cwnd_limited' type-id='c894953d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='152'>
        <var-decl name='has_sack' type-id='c894953d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='160'>
        <var-decl name='phase' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='mss' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='224'>
        <var-decl name='flight_size' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='in_flight' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='288'>
        <var-decl name='srtt_us' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='random' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='384'>
        <var-decl name='delivered' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='448'>
        <var-decl name='now' type-id='de0769a3' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='512'>
        <var-decl name='state' type-id='eaa32e2f' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_slice' size-in-bits='128' is-struct='yes' visibility='default' id='8defba2d'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='data' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='length' type-id='b59d7dce' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_stack_options' size-in-bits='320' is-struct='yes' visibility='default' id='e388e82a'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='96'>
        <var-decl name='max_send_buffer' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='max_receive_buffer' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='160'>
        <var-decl name='rto_margin_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='ack_delay_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='224'>
        <var-decl name='msl_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='orphan_timeout_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='288'>
        <var-decl name='timestamp_tick_us' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_tcp_options' size-in-bits='576' is-struct='yes' visibility='default' id='54303349'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='congestion' type-id='423ce4ed' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='ipv4' type-id='bd99a45a' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='224'>
        <var-decl name='send_buffer' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='receive_buffer' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='288'>
        <var-decl name='user_timeout_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='keep_alive_idle_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='352'>
        <var-decl name='keep_alive_interval_ms' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='384'>
        <var-decl name='keep_alive_count' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='400'>
        <var-decl name='max_segment' type-id='149c6638' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='416'>
        <var-decl name='ttl' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='424'>
        <var-decl name='tos' type-id='b96825af' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='432'>
        <var-decl name='reserved' type-id='0f4b9e74' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='448'>
        <var-decl name='max_pacing_rate' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='512'>
        <var-decl name='unsent_limit' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='544'>
        <var-decl name='reserved_too' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_tcp_status' size-in-bits='1536' is-struct='yes' visibility='default' id='19e350d3'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='congestion' type-id='423ce4ed' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='pacing_rate' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='delivered' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='256'>
        <var-decl name='received' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='320'>
        <var-decl name='retransmitted' type-id='9c313c2d' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='384'>
        <var-decl name='local' type-id='65a97d80' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='544'>
        <var-decl name='remote' type-id='65a97d80' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='704'>
        <var-decl name='state' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='736'>
        <var-decl name='error' type-id='3ff5601b' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='768'>
        <var-decl name='soft_error' type-id='3ff5601b' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='800'>
        <var-decl name='features' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='832'>
        <var-decl name='phase' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='864'>
        <var-decl name='send_mss' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='896'>
        <var-decl name='receive_mss' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='928'>
        <var-decl name='path_mtu' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='960'>
        <var-decl name='send_window' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='992'>
        <var-decl name='receive_window' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1024'>
        <var-decl name='send_buffer' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1056'>
        <var-decl name='receive_buffer' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1088'>
        <var-decl name='unsent' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1120'>
        <var-decl name='unacknowledged' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1152'>
        <var-decl name='unread' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1184'>
        <var-decl name='urgent' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1216'>
        <var-decl name='sacked' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1248'>
        <var-decl name='lost' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1280'>
        <var-decl name='retransmitting' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1312'>
        <var-decl name='cwnd' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1344'>
        <var-decl name='ssthresh' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1376'>
        <var-decl name='srtt_us' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1408'>
        <var-decl name='rttvar_us' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1440'>
        <var-decl name='min_rtt_us' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1472'>
        <var-decl name='rto_us' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='1504'>
        <var-decl name='received_tos' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_trace' size-in-bits='832' is-struct='yes' visibility='default' id='19a3f10a'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='kind' type-id='8af82966' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='time' type-id='de0769a3' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='128'>
        <var-decl name='frame' type-id='4cf01b0b' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='192'>
        <var-decl name='local' type-id='65a97d80' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='352'>
        <var-decl name='remote' type-id='65a97d80' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='512'>
        <var-decl name='context' type-id='eaa32e2f' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='576'>
        <var-decl name='from' type-id='f0df6043' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='608'>
        <var-decl name='to' type-id='f0df6043' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='640'>
        <var-decl name='error' type-id='c7fdafc8' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='672'>
        <var-decl name='drop' type-id='05906c4e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='704'>
        <var-decl name='reason' type-id='a14c52a0' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='736'>
        <var-decl name='seq' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='768'>
        <var-decl name='length' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <class-decl name='cn_udp_options' size-in-bits='128' is-struct='yes' visibility='default' id='acdbf6fd'>
      <data-member access='public' layout-offset-in-bits='0'>
        <var-decl name='size' type-id='b59d7dce' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='64'>
        <var-decl name='flags' type-id='8f92235e' visibility='default'/>
      </data-member>
      <data-member access='public' layout-offset-in-bits='96'>
        <var-decl name='receive_buffer' type-id='8f92235e' visibility='default'/>
      </data-member>
    </class-decl>
    <typedef-decl name='cn_buffer' type-id='a2de75ff' id='49aa01cc'/>
    <typedef-decl name='cn_early' type-id='11c28108' id='b32d62a1'/>
    <typedef-decl name='cn_early_net' type-id='b88cc9c8' id='0072dadd'/>
    <typedef-decl name='cn_early_tcp' type-id='950fee60' id='6e712dc1'/>
    <typedef-decl name='cn_interface' type-id='8c90d084' id='b37d97f9'/>
    <typedef-decl name='cn_listener' type-id='8c141e2d' id='35bedb0e'/>
    <typedef-decl name='cn_path' type-id='6a532512' id='5d273ee1'/>
    <typedef-decl name='cn_sim' type-id='18609c78' id='67bb0fa9'/>
    <typedef-decl name='cn_sim_observer' type-id='3549f3c4' id='2486f4a4'/>
    <typedef-decl name='cn_stack' type-id='fefd2de3' id='f91b7392'/>
    <typedef-decl name='cn_tcp' type-id='78e17ff4' id='6dc685b9'/>
    <typedef-decl name='cn_time' type-id='9c313c2d' id='de0769a3'/>
    <typedef-decl name='cn_trace_function' type-id='9253338e' id='4bc7a1e8'/>
    <typedef-decl name='cn_udp' type-id='f49783a0' id='daa6c5a9'/>
    <typedef-decl name='int32_t' type-id='95e97e5e' id='3ff5601b'/>
    <typedef-decl name='ptrdiff_t' type-id='95e97e5f' id='fc84bffe'/>
    <typedef-decl name='size_t' type-id='f0981eeb' id='b59d7dce'/>
    <typedef-decl name='uint16_t' type-id='f0981eec' id='149c6638'/>
    <typedef-decl name='uint32_t' type-id='f0981eed' id='8f92235e'/>
    <typedef-decl name='uint64_t' type-id='f0981eeb' id='9c313c2d'/>
    <typedef-decl name='uint8_t' type-id='002ac4a6' id='b96825af'/>
    <array-type-def dimensions='1' type-id='149c6638' size-in-bits='48' id='45439f56'>
      <subrange length='3' type-id='f0981eeb' id='56f209d2'/>
    </array-type-def>
    <array-type-def dimensions='1' type-id='b96825af' size-in-bits='120' id='fa97480e'>
      <subrange length='15' type-id='f0981eeb' id='8484ba73'/>
    </array-type-def>
    <array-type-def dimensions='1' type-id='b96825af' size-in-bits='128' id='fa9986a5'>
      <subrange length='16' type-id='f0981eeb' id='848d0938'/>
    </array-type-def>
    <array-type-def dimensions='1' type-id='b96825af' size-in-bits='16' id='0f4b9e74'>
      <subrange length='2' type-id='f0981eeb' id='52efc4ef'/>
    </array-type-def>
    <array-type-def dimensions='1' type-id='b96825af' size-in-bits='48' id='0f562bd0'>
      <subrange length='6' type-id='f0981eeb' id='52fa524b'/>
    </array-type-def>
    <array-type-def dimensions='1' type-id='b96825af' size-in-bits='56' id='d3538ec5'>
      <subrange length='7' type-id='f0981eeb' id='16fc326e'/>
    </array-type-def>
    <array-type-def dimensions='1' type-id='b96825af' size-in-bits='72' id='cf30f637'>
      <subrange length='9' type-id='f0981eeb' id='12e4273c'/>
    </array-type-def>
    <union-decl name='__anonymous_union__' size-in-bits='64' is-anonymous='yes' visibility='default' id='ac5ab595'>
      <data-member access='public'>
        <var-decl name='iface' type-id='e73fd162' visibility='default'/>
      </data-member>
      <data-member access='public'>
        <var-decl name='net' type-id='d1d1cabe' visibility='default'/>
      </data-member>
    </union-decl>
    <type-decl name='unnamed-enum-underlying-type-32' is-anonymous='yes' size-in-bits='32' alignment-in-bits='32' id='9cac1fee'/>
    <type-decl name='unsigned char' size-in-bits='8' id='002ac4a6'/>
    <type-decl name='unsigned int' size-in-bits='32' id='f0981eed'/>
    <type-decl name='unsigned long int' size-in-bits='64' id='f0981eeb'/>
    <type-decl name='unsigned short int' size-in-bits='16' id='f0981eec'/>
    <pointer-type-def type-id='a84c031d' size-in-bits='64' id='26a90f95'/>
    <pointer-type-def type-id='9d31c6d8' size-in-bits='64' id='4f63d8ce'/>
    <pointer-type-def type-id='aa68acf7' size-in-bits='64' id='f31c2fbf'/>
    <pointer-type-def type-id='49aa01cc' size-in-bits='64' id='24a39597'/>
    <pointer-type-def type-id='b32d62a1' size-in-bits='64' id='d2aad87e'/>
    <pointer-type-def type-id='d2aad87e' size-in-bits='64' id='f6f28c3c'/>
    <pointer-type-def type-id='0072dadd' size-in-bits='64' id='d1d1cabe'/>
    <pointer-type-def type-id='d1d1cabe' size-in-bits='64' id='e141e6fc'/>
    <pointer-type-def type-id='fabcb37f' size-in-bits='64' id='c7c11d87'/>
    <pointer-type-def type-id='6e712dc1' size-in-bits='64' id='6fbb2e46'/>
    <pointer-type-def type-id='6fbb2e46' size-in-bits='64' id='4faa1404'/>
    <pointer-type-def type-id='b37d97f9' size-in-bits='64' id='e73fd162'/>
    <pointer-type-def type-id='e73fd162' size-in-bits='64' id='51767458'/>
    <pointer-type-def type-id='35bedb0e' size-in-bits='64' id='9767fdbd'/>
    <pointer-type-def type-id='9767fdbd' size-in-bits='64' id='efb434b5'/>
    <pointer-type-def type-id='5d273ee1' size-in-bits='64' id='e5f409e0'/>
    <pointer-type-def type-id='e5f409e0' size-in-bits='64' id='c92b68fe'/>
    <pointer-type-def type-id='62e7d101' size-in-bits='64' id='59c8df09'/>
    <pointer-type-def type-id='8661b328' size-in-bits='64' id='42f68f7e'/>
    <pointer-type-def type-id='67bb0fa9' size-in-bits='64' id='8a14a78e'/>
    <pointer-type-def type-id='8a14a78e' size-in-bits='64' id='0283e72c'/>
    <pointer-type-def type-id='2486f4a4' size-in-bits='64' id='05eafc8f'/>
    <pointer-type-def type-id='8defba2d' size-in-bits='64' id='5109b4bd'/>
    <pointer-type-def type-id='f91b7392' size-in-bits='64' id='e102da73'/>
    <pointer-type-def type-id='e102da73' size-in-bits='64' id='907dba1b'/>
    <pointer-type-def type-id='6dc685b9' size-in-bits='64' id='b22952d2'/>
    <pointer-type-def type-id='b22952d2' size-in-bits='64' id='6f0d9c68'/>
    <pointer-type-def type-id='54303349' size-in-bits='64' id='3e453041'/>
    <pointer-type-def type-id='19e350d3' size-in-bits='64' id='60f97f73'/>
    <pointer-type-def type-id='4bc7a1e8' size-in-bits='64' id='ece6aa97'/>
    <pointer-type-def type-id='daa6c5a9' size-in-bits='64' id='23166076'/>
    <pointer-type-def type-id='23166076' size-in-bits='64' id='9839b0d4'/>
    <qualified-type-def type-id='a84c031d' const='yes' id='9b45d938'/>
    <pointer-type-def type-id='9b45d938' size-in-bits='64' id='80f4b756'/>
    <qualified-type-def type-id='aa68acf7' const='yes' id='c59a713a'/>
    <pointer-type-def type-id='c59a713a' size-in-bits='64' id='221ffc30'/>
    <qualified-type-def type-id='ef1141c6' const='yes' id='d9198f55'/>
    <pointer-type-def type-id='d9198f55' size-in-bits='64' id='423ce4ed'/>
    <qualified-type-def type-id='f4b144e2' const='yes' id='a177499d'/>
    <pointer-type-def type-id='a177499d' size-in-bits='64' id='e5c90b15'/>
    <qualified-type-def type-id='c8709501' const='yes' id='690df45a'/>
    <pointer-type-def type-id='690df45a' size-in-bits='64' id='d0f7cc50'/>
    <qualified-type-def type-id='b32d62a1' const='yes' id='4525af51'/>
    <pointer-type-def type-id='4525af51' size-in-bits='64' id='55533ea1'/>
    <qualified-type-def type-id='5902252c' const='yes' id='6e94530f'/>
    <pointer-type-def type-id='6e94530f' size-in-bits='64' id='387ee33f'/>
    <qualified-type-def type-id='affa1374' const='yes' id='f337b1d1'/>
    <pointer-type-def type-id='f337b1d1' size-in-bits='64' id='dbad2e21'/>
    <qualified-type-def type-id='0072dadd' const='yes' id='f223158d'/>
    <pointer-type-def type-id='f223158d' size-in-bits='64' id='d43b15e5'/>
    <qualified-type-def type-id='cded7c55' const='yes' id='a64dc078'/>
    <pointer-type-def type-id='a64dc078' size-in-bits='64' id='1e65c116'/>
    <qualified-type-def type-id='76bff295' const='yes' id='6347c624'/>
    <pointer-type-def type-id='6347c624' size-in-bits='64' id='57fcc80a'/>
    <qualified-type-def type-id='6e712dc1' const='yes' id='fe34a191'/>
    <pointer-type-def type-id='fe34a191' size-in-bits='64' id='e7da9961'/>
    <qualified-type-def type-id='d92a9bbd' const='yes' id='55b63c64'/>
    <pointer-type-def type-id='55b63c64' size-in-bits='64' id='3be0eeca'/>
    <qualified-type-def type-id='65a97d80' const='yes' id='1e0e5277'/>
    <pointer-type-def type-id='1e0e5277' size-in-bits='64' id='ad8ba867'/>
    <qualified-type-def type-id='e4774683' const='yes' id='a337f0ae'/>
    <pointer-type-def type-id='a337f0ae' size-in-bits='64' id='750f9fcc'/>
    <qualified-type-def type-id='ba5de33a' const='yes' id='1e434b83'/>
    <pointer-type-def type-id='1e434b83' size-in-bits='64' id='4cf01b0b'/>
    <qualified-type-def type-id='b37d97f9' const='yes' id='c33f4ee9'/>
    <pointer-type-def type-id='c33f4ee9' size-in-bits='64' id='1fa8fcf9'/>
    <qualified-type-def type-id='afd62159' const='yes' id='f648650c'/>
    <pointer-type-def type-id='f648650c' size-in-bits='64' id='d9f73ad2'/>
    <qualified-type-def type-id='c54723c3' const='yes' id='64866a54'/>
    <pointer-type-def type-id='64866a54' size-in-bits='64' id='bd99a45a'/>
    <qualified-type-def type-id='2df5035b' const='yes' id='82801778'/>
    <pointer-type-def type-id='82801778' size-in-bits='64' id='c1a4b616'/>
    <qualified-type-def type-id='35bedb0e' const='yes' id='e0d5777e'/>
    <pointer-type-def type-id='e0d5777e' size-in-bits='64' id='440ad93c'/>
    <qualified-type-def type-id='f7c535de' const='yes' id='e8ff05a5'/>
    <pointer-type-def type-id='e8ff05a5' size-in-bits='64' id='5875c01d'/>
    <qualified-type-def type-id='3c53a862' const='yes' id='e0e691dd'/>
    <pointer-type-def type-id='e0e691dd' size-in-bits='64' id='01f7c7d5'/>
    <qualified-type-def type-id='13a943d5' const='yes' id='b1bdbd2a'/>
    <pointer-type-def type-id='b1bdbd2a' size-in-bits='64' id='cdb08700'/>
    <pointer-type-def type-id='cdb08700' size-in-bits='64' id='f6e4c71e'/>
    <qualified-type-def type-id='5d273ee1' const='yes' id='0c8d30b1'/>
    <pointer-type-def type-id='0c8d30b1' size-in-bits='64' id='5d438401'/>
    <qualified-type-def type-id='bbf42303' const='yes' id='12a6d944'/>
    <pointer-type-def type-id='12a6d944' size-in-bits='64' id='caa8482a'/>
    <qualified-type-def type-id='67bb0fa9' const='yes' id='fa0ee9f9'/>
    <pointer-type-def type-id='fa0ee9f9' size-in-bits='64' id='787a1729'/>
    <qualified-type-def type-id='8defba2d' const='yes' id='ca022ce8'/>
    <pointer-type-def type-id='ca022ce8' size-in-bits='64' id='c36c7566'/>
    <qualified-type-def type-id='f91b7392' const='yes' id='48f4a002'/>
    <pointer-type-def type-id='48f4a002' size-in-bits='64' id='01181ef8'/>
    <qualified-type-def type-id='e388e82a' const='yes' id='e6466c33'/>
    <pointer-type-def type-id='e6466c33' size-in-bits='64' id='99dc2b5b'/>
    <qualified-type-def type-id='6dc685b9' const='yes' id='201a9269'/>
    <pointer-type-def type-id='201a9269' size-in-bits='64' id='ccd43f79'/>
    <qualified-type-def type-id='54303349' const='yes' id='6018988c'/>
    <pointer-type-def type-id='6018988c' size-in-bits='64' id='ecb84d52'/>
    <qualified-type-def type-id='19a3f10a' const='yes' id='330cedaf'/>
    <pointer-type-def type-id='330cedaf' size-in-bits='64' id='e259e85f'/>
    <qualified-type-def type-id='daa6c5a9' const='yes' id='8c5b6e99'/>
    <pointer-type-def type-id='8c5b6e99' size-in-bits='64' id='a6ef43c9'/>
    <qualified-type-def type-id='acdbf6fd' const='yes' id='b186b9bc'/>
    <pointer-type-def type-id='b186b9bc' size-in-bits='64' id='0d162722'/>
    <qualified-type-def type-id='b96825af' const='yes' id='2b61797f'/>
    <pointer-type-def type-id='2b61797f' size-in-bits='64' id='9f7200cf'/>
    <pointer-type-def type-id='8f92235e' size-in-bits='64' id='90421557'/>
    <pointer-type-def type-id='771da8f8' size-in-bits='64' id='cac192c2'/>
    <pointer-type-def type-id='7e5e677f' size-in-bits='64' id='a03ecc13'/>
    <pointer-type-def type-id='f3e08be8' size-in-bits='64' id='aa7ce432'/>
    <pointer-type-def type-id='65c9a2a8' size-in-bits='64' id='1f6ac5aa'/>
    <pointer-type-def type-id='48b5725f' size-in-bits='64' id='eaa32e2f'/>
    <pointer-type-def type-id='3b757b4a' size-in-bits='64' id='0bc7c9b4'/>
    <pointer-type-def type-id='eaa32e2f' size-in-bits='64' id='63e171df'/>
    <class-decl name='cn_buffer' is-struct='yes' visibility='default' is-declaration-only='yes' id='a2de7600'/>
    <class-decl name='cn_early' is-struct='yes' visibility='default' is-declaration-only='yes' id='11c28109'/>
    <class-decl name='cn_early_net' is-struct='yes' visibility='default' is-declaration-only='yes' id='b88cc9c8'/>
    <class-decl name='cn_early_net' is-struct='yes' visibility='default' is-declaration-only='yes' id='b88cc9c9'/>
    <class-decl name='cn_early_net' is-struct='yes' visibility='default' is-declaration-only='yes' id='b88cc9ca'/>
    <class-decl name='cn_early_net' is-struct='yes' visibility='default' is-declaration-only='yes' id='b88cc9cb'/>
    <class-decl name='cn_early_tcp' is-struct='yes' visibility='default' is-declaration-only='yes' id='950fee60'/>
    <class-decl name='cn_early_tcp' is-struct='yes' visibility='default' is-declaration-only='yes' id='950fee61'/>
    <class-decl name='cn_interface' is-struct='yes' visibility='default' is-declaration-only='yes' id='8c90d085'/>
    <class-decl name='cn_interface' is-struct='yes' visibility='default' is-declaration-only='yes' id='8c90d086'/>
    <class-decl name='cn_interface' is-struct='yes' visibility='default' is-declaration-only='yes' id='8c90d087'/>
    <class-decl name='cn_listener' is-struct='yes' visibility='default' is-declaration-only='yes' id='8c141e2e'/>
    <class-decl name='cn_listener' is-struct='yes' visibility='default' is-declaration-only='yes' id='8c141e2f'/>
    <class-decl name='cn_path' is-struct='yes' visibility='default' is-declaration-only='yes' id='6a532512'/>
    <class-decl name='cn_path' is-struct='yes' visibility='default' is-declaration-only='yes' id='6a532513'/>
    <class-decl name='cn_sim' is-struct='yes' visibility='default' is-declaration-only='yes' id='18609c78'/>
    <class-decl name='cn_sim' is-struct='yes' visibility='default' is-declaration-only='yes' id='18609c79'/>
    <class-decl name='cn_stack' is-struct='yes' visibility='default' is-declaration-only='yes' id='fefd2de4'/>
    <class-decl name='cn_tcp' is-struct='yes' visibility='default' is-declaration-only='yes' id='78e17ff5'/>
    <class-decl name='cn_tcp' is-struct='yes' visibility='default' is-declaration-only='yes' id='78e17ff6'/>
    <class-decl name='cn_udp' is-struct='yes' visibility='default' is-declaration-only='yes' id='f49783a0'/>
    <class-decl name='cn_udp' is-struct='yes' visibility='default' is-declaration-only='yes' id='f49783a1'/>
    <class-decl name='cn_udp' is-struct='yes' visibility='default' is-declaration-only='yes' id='f49783a2'/>
    <type-decl name='void' id='48b5725f'/>
    <function-decl name='cn_ipv4' mangled-name='cn_ipv4' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_ipv4'>
      <parameter type-id='b96825af' name='a'/>
      <parameter type-id='b96825af' name='b'/>
      <parameter type-id='b96825af' name='c'/>
      <parameter type-id='b96825af' name='d'/>
      <return type-id='aa68acf7'/>
    </function-decl>
    <function-decl name='cn_address_equal' mangled-name='cn_address_equal' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_address_equal'>
      <parameter type-id='221ffc30' name='a'/>
      <parameter type-id='221ffc30' name='b'/>
      <return type-id='c894953d'/>
    </function-decl>
    <function-decl name='cn_address_in_prefix' mangled-name='cn_address_in_prefix' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_address_in_prefix'>
      <parameter type-id='221ffc30' name='address'/>
      <parameter type-id='221ffc30' name='prefix'/>
      <parameter type-id='f0981eed' name='length'/>
      <return type-id='c894953d'/>
    </function-decl>
    <function-decl name='cn_address_parse' mangled-name='cn_address_parse' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_address_parse'>
      <parameter type-id='80f4b756' name='text'/>
      <parameter type-id='f31c2fbf' name='address'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_address_format' mangled-name='cn_address_format' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_address_format'>
      <parameter type-id='221ffc30' name='address'/>
      <parameter type-id='26a90f95' name='text'/>
      <return type-id='26a90f95'/>
    </function-decl>
    <function-decl name='cn_buffer_data' mangled-name='cn_buffer_data' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_buffer_data'>
      <parameter type-id='24a39597' name='buffer'/>
      <return type-id='eaa32e2f'/>
    </function-decl>
    <function-decl name='cn_buffer_release' mangled-name='cn_buffer_release' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_buffer_release'>
      <parameter type-id='24a39597' name='buffer'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <class-decl name='cn_buffer' is-struct='yes' visibility='default' is-declaration-only='yes' id='a2de75ff'/>
    <function-decl name='cn_early_send' mangled-name='cn_early_send' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_send'>
      <parameter type-id='6fbb2e46' name='tcb'/>
      <parameter type-id='eaa32e2f' name='data'/>
      <parameter type-id='b59d7dce' name='length'/>
      <parameter type-id='8f92235e' name='flags'/>
      <return type-id='fc84bffe'/>
    </function-decl>
    <function-decl name='cn_early_set_timeout' mangled-name='cn_early_set_timeout' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_set_timeout'>
      <parameter type-id='6fbb2e46' name='tcb'/>
      <parameter type-id='8f92235e' name='timeout_ms'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_early_urgent' mangled-name='cn_early_urgent' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_urgent'>
      <parameter type-id='6fbb2e46' name='tcb'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_early_receive' mangled-name='cn_early_receive' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_receive'>
      <parameter type-id='6fbb2e46' name='tcb'/>
      <parameter type-id='eaa32e2f' name='buffer'/>
      <parameter type-id='b59d7dce' name='size'/>
      <parameter type-id='90421557' name='flags'/>
      <return type-id='fc84bffe'/>
    </function-decl>
    <function-decl name='cn_early_close' mangled-name='cn_early_close' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_close'>
      <parameter type-id='6fbb2e46' name='tcb'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_early_abort' mangled-name='cn_early_abort' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_abort'>
      <parameter type-id='6fbb2e46' name='tcb'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_early_release' mangled-name='cn_early_release' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_release'>
      <parameter type-id='6fbb2e46' name='tcb'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_early_set_context' mangled-name='cn_early_set_context' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_set_context'>
      <parameter type-id='6fbb2e46' name='tcb'/>
      <parameter type-id='eaa32e2f' name='context'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_early_get_status' mangled-name='cn_early_get_status' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_get_status'>
      <parameter type-id='e7da9961' name='tcb'/>
      <parameter type-id='c7c11d87' name='status'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_early_state_name' mangled-name='cn_early_state_name' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_state_name'>
      <parameter type-id='57501ad6' name='protocol'/>
      <parameter type-id='ffc36f23' name='state'/>
      <return type-id='80f4b756'/>
    </function-decl>
    <function-decl name='cn_early_account' mangled-name='cn_early_account' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_account'>
      <parameter type-id='d43b15e5' name='from'/>
      <parameter type-id='d43b15e5' name='to'/>
      <parameter type-id='4f63d8ce' name='account'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_early_next_message' mangled-name='cn_early_next_message' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_next_message'>
      <parameter type-id='d2aad87e' name='stack'/>
      <return type-id='dbad2e21'/>
    </function-decl>
    <function-decl name='cn_early_attach' mangled-name='cn_early_attach' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_attach'>
      <parameter type-id='d2aad87e' name='stack'/>
      <parameter type-id='1e65c116' name='options'/>
      <parameter type-id='e141e6fc' name='net'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_early_route' mangled-name='cn_early_route' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_route'>
      <parameter type-id='d1d1cabe' name='net'/>
      <parameter type-id='b96825af' name='network'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <class-decl name='cn_early' is-struct='yes' visibility='default' is-declaration-only='yes' id='11c28108'/>
    <function-decl name='cn_early_connect' mangled-name='cn_early_connect' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_connect'>
      <parameter type-id='d2aad87e' name='stack'/>
      <parameter type-id='8f92235e' name='port'/>
      <parameter type-id='387ee33f' name='remote'/>
      <parameter type-id='3be0eeca' name='options'/>
      <parameter type-id='4faa1404' name='tcp'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_early_listen' mangled-name='cn_early_listen' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_listen'>
      <parameter type-id='d2aad87e' name='stack'/>
      <parameter type-id='8f92235e' name='port'/>
      <parameter type-id='387ee33f' name='remote'/>
      <parameter type-id='3be0eeca' name='options'/>
      <parameter type-id='4faa1404' name='tcp'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_early_create' mangled-name='cn_early_create' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_create'>
      <parameter type-id='01f7c7d5' name='memory'/>
      <parameter type-id='9f7200cf' name='seed'/>
      <parameter type-id='57fcc80a' name='options'/>
      <parameter type-id='f6f28c3c' name='stack'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_early_destroy' mangled-name='cn_early_destroy' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_destroy'>
      <parameter type-id='d2aad87e' name='stack'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_early_input' mangled-name='cn_early_input' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_input'>
      <parameter type-id='d1d1cabe' name='net'/>
      <parameter type-id='de0769a3' name='now'/>
      <parameter type-id='4cf01b0b' name='frames'/>
      <parameter type-id='b59d7dce' name='count'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_early_output' mangled-name='cn_early_output' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_output'>
      <parameter type-id='d2aad87e' name='stack'/>
      <parameter type-id='de0769a3' name='now'/>
      <parameter type-id='f6e4c71e' name='packets'/>
      <parameter type-id='b59d7dce' name='max'/>
      <return type-id='b59d7dce'/>
    </function-decl>
    <function-decl name='cn_early_deadline' mangled-name='cn_early_deadline' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_deadline'>
      <parameter type-id='55533ea1' name='stack'/>
      <return type-id='de0769a3'/>
    </function-decl>
    <function-decl name='cn_early_next_event' mangled-name='cn_early_next_event' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_next_event'>
      <parameter type-id='d2aad87e' name='stack'/>
      <return type-id='750f9fcc'/>
    </function-decl>
    <function-decl name='cn_early_counter_value' mangled-name='cn_early_counter_value' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_counter_value'>
      <parameter type-id='55533ea1' name='stack'/>
      <parameter type-id='05906c4e' name='counter'/>
      <return type-id='9c313c2d'/>
    </function-decl>
    <function-decl name='cn_early_memory_used' mangled-name='cn_early_memory_used' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_early_memory_used'>
      <parameter type-id='55533ea1' name='stack'/>
      <return type-id='b59d7dce'/>
    </function-decl>
    <function-decl name='cn_interface_account' mangled-name='cn_interface_account' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_interface_account'>
      <parameter type-id='1fa8fcf9' name='from'/>
      <parameter type-id='1fa8fcf9' name='to'/>
      <parameter type-id='4f63d8ce' name='account'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_interface_set_flags' mangled-name='cn_interface_set_flags' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_interface_set_flags'>
      <parameter type-id='e73fd162' name='iface'/>
      <parameter type-id='8f92235e' name='flags'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <class-decl name='cn_interface' is-struct='yes' visibility='default' is-declaration-only='yes' id='8c90d084'/>
    <function-decl name='cn_packet_copy' mangled-name='cn_packet_copy' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_packet_copy'>
      <parameter type-id='cdb08700' name='packet'/>
      <parameter type-id='eaa32e2f' name='destination'/>
      <parameter type-id='b59d7dce' name='size'/>
      <return type-id='b59d7dce'/>
    </function-decl>
    <function-decl name='cn_address_add' mangled-name='cn_address_add' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_address_add'>
      <parameter type-id='e73fd162' name='iface'/>
      <parameter type-id='221ffc30' name='address'/>
      <parameter type-id='f0981eed' name='prefix_length'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_address_remove' mangled-name='cn_address_remove' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_address_remove'>
      <parameter type-id='e73fd162' name='iface'/>
      <parameter type-id='221ffc30' name='address'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_route_add' mangled-name='cn_route_add' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_route_add'>
      <parameter type-id='e73fd162' name='iface'/>
      <parameter type-id='221ffc30' name='prefix'/>
      <parameter type-id='f0981eed' name='prefix_length'/>
      <parameter type-id='221ffc30' name='gateway'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_route_remove' mangled-name='cn_route_remove' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_route_remove'>
      <parameter type-id='e73fd162' name='iface'/>
      <parameter type-id='221ffc30' name='prefix'/>
      <parameter type-id='f0981eed' name='prefix_length'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_sim_add_early' mangled-name='cn_sim_add_early' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_add_early'>
      <parameter type-id='8a14a78e' name='sim'/>
      <parameter type-id='d2aad87e' name='stack'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_sim_wire_early' mangled-name='cn_sim_wire_early' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_wire_early'>
      <parameter type-id='8a14a78e' name='sim'/>
      <parameter type-id='d1d1cabe' name='from'/>
      <parameter type-id='e5f409e0' name='path'/>
      <parameter type-id='d1d1cabe' name='to'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_sim_add' mangled-name='cn_sim_add' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_add'>
      <parameter type-id='8a14a78e' name='sim'/>
      <parameter type-id='e102da73' name='stack'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_sim_wire' mangled-name='cn_sim_wire' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_wire'>
      <parameter type-id='8a14a78e' name='sim'/>
      <parameter type-id='e73fd162' name='from'/>
      <parameter type-id='e5f409e0' name='path'/>
      <parameter type-id='e73fd162' name='to'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_path_set_options' mangled-name='cn_path_set_options' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_path_set_options'>
      <parameter type-id='e5f409e0' name='path'/>
      <parameter type-id='de0769a3' name='now'/>
      <parameter type-id='caa8482a' name='options'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_path_create' mangled-name='cn_path_create' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_path_create'>
      <parameter type-id='01f7c7d5' name='memory'/>
      <parameter type-id='9c313c2d' name='seed'/>
      <parameter type-id='caa8482a' name='options'/>
      <parameter type-id='c92b68fe' name='path'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_path_destroy' mangled-name='cn_path_destroy' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_path_destroy'>
      <parameter type-id='e5f409e0' name='path'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_path_send' mangled-name='cn_path_send' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_path_send'>
      <parameter type-id='e5f409e0' name='path'/>
      <parameter type-id='de0769a3' name='now'/>
      <parameter type-id='cdb08700' name='packet'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_path_send_frame' mangled-name='cn_path_send_frame' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_path_send_frame'>
      <parameter type-id='e5f409e0' name='path'/>
      <parameter type-id='de0769a3' name='now'/>
      <parameter type-id='4cf01b0b' name='frame'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_path_deadline' mangled-name='cn_path_deadline' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_path_deadline'>
      <parameter type-id='5d438401' name='path'/>
      <return type-id='de0769a3'/>
    </function-decl>
    <function-decl name='cn_path_receive' mangled-name='cn_path_receive' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_path_receive'>
      <parameter type-id='e5f409e0' name='path'/>
      <parameter type-id='de0769a3' name='now'/>
      <return type-id='4cf01b0b'/>
    </function-decl>
    <function-decl name='cn_path_get_status' mangled-name='cn_path_get_status' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_path_get_status'>
      <parameter type-id='5d438401' name='path'/>
      <parameter type-id='59c8df09' name='status'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_sim_create' mangled-name='cn_sim_create' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_create'>
      <parameter type-id='01f7c7d5' name='memory'/>
      <parameter type-id='0283e72c' name='sim'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_sim_destroy' mangled-name='cn_sim_destroy' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_destroy'>
      <parameter type-id='8a14a78e' name='sim'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_sim_observe' mangled-name='cn_sim_observe' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_observe'>
      <parameter type-id='8a14a78e' name='sim'/>
      <parameter type-id='05eafc8f' name='observer'/>
      <parameter type-id='eaa32e2f' name='context'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_sim_now' mangled-name='cn_sim_now' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_now'>
      <parameter type-id='787a1729' name='sim'/>
      <return type-id='de0769a3'/>
    </function-decl>
    <function-decl name='cn_sim_deadline' mangled-name='cn_sim_deadline' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_deadline'>
      <parameter type-id='787a1729' name='sim'/>
      <return type-id='de0769a3'/>
    </function-decl>
    <function-decl name='cn_sim_run' mangled-name='cn_sim_run' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_sim_run'>
      <parameter type-id='8a14a78e' name='sim'/>
      <parameter type-id='de0769a3' name='until'/>
      <return type-id='750f9fcc'/>
    </function-decl>
    <function-decl name='cn_tcp_state_name' mangled-name='cn_tcp_state_name' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_state_name'>
      <parameter type-id='f0df6043' name='state'/>
      <return type-id='80f4b756'/>
    </function-decl>
    <function-decl name='cn_error_text' mangled-name='cn_error_text' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_error_text'>
      <parameter type-id='c7fdafc8' name='error'/>
      <return type-id='80f4b756'/>
    </function-decl>
    <function-decl name='cn_counter_name' mangled-name='cn_counter_name' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_counter_name'>
      <parameter type-id='05906c4e' name='counter'/>
      <return type-id='80f4b756'/>
    </function-decl>
    <function-decl name='cn_flow_hash' mangled-name='cn_flow_hash' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_flow_hash'>
      <parameter type-id='9f7200cf' name='seed'/>
      <parameter type-id='ad8ba867' name='a'/>
      <parameter type-id='ad8ba867' name='b'/>
      <return type-id='8f92235e'/>
    </function-decl>
    <function-decl name='cn_frame_hash' mangled-name='cn_frame_hash' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_frame_hash'>
      <parameter type-id='9f7200cf' name='seed'/>
      <parameter type-id='47430ff6' name='link'/>
      <parameter type-id='4cf01b0b' name='frame'/>
      <return type-id='8f92235e'/>
    </function-decl>
    <class-decl name='cn_stack' is-struct='yes' visibility='default' is-declaration-only='yes' id='fefd2de3'/>
    <function-decl name='cn_version' mangled-name='cn_version' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_version'>
      <return type-id='80f4b756'/>
    </function-decl>
    <function-decl name='cn_stack_create' mangled-name='cn_stack_create' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_stack_create'>
      <parameter type-id='01f7c7d5' name='memory'/>
      <parameter type-id='9f7200cf' name='seed'/>
      <parameter type-id='99dc2b5b' name='options'/>
      <parameter type-id='907dba1b' name='stack'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_stack_destroy' mangled-name='cn_stack_destroy' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_stack_destroy'>
      <parameter type-id='e102da73' name='stack'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_input' mangled-name='cn_input' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_input'>
      <parameter type-id='e73fd162' name='iface'/>
      <parameter type-id='de0769a3' name='now'/>
      <parameter type-id='4cf01b0b' name='frames'/>
      <parameter type-id='b59d7dce' name='count'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_output' mangled-name='cn_output' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_output'>
      <parameter type-id='e102da73' name='stack'/>
      <parameter type-id='de0769a3' name='now'/>
      <parameter type-id='f6e4c71e' name='packets'/>
      <parameter type-id='b59d7dce' name='max'/>
      <return type-id='b59d7dce'/>
    </function-decl>
    <function-decl name='cn_deadline' mangled-name='cn_deadline' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_deadline'>
      <parameter type-id='01181ef8' name='stack'/>
      <return type-id='de0769a3'/>
    </function-decl>
    <function-decl name='cn_next_event' mangled-name='cn_next_event' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_next_event'>
      <parameter type-id='e102da73' name='stack'/>
      <return type-id='750f9fcc'/>
    </function-decl>
    <function-decl name='cn_memory_used' mangled-name='cn_memory_used' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_memory_used'>
      <parameter type-id='01181ef8' name='stack'/>
      <return type-id='b59d7dce'/>
    </function-decl>
    <function-decl name='cn_counter_value' mangled-name='cn_counter_value' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_counter_value'>
      <parameter type-id='01181ef8' name='stack'/>
      <parameter type-id='05906c4e' name='counter'/>
      <return type-id='9c313c2d'/>
    </function-decl>
    <function-decl name='cn_stack_set_trace' mangled-name='cn_stack_set_trace' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_stack_set_trace'>
      <parameter type-id='e102da73' name='stack'/>
      <parameter type-id='ece6aa97' name='function'/>
      <parameter type-id='eaa32e2f' name='context'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_buffer_new' mangled-name='cn_buffer_new' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_buffer_new'>
      <parameter type-id='e102da73' name='stack'/>
      <parameter type-id='b59d7dce' name='size'/>
      <return type-id='24a39597'/>
    </function-decl>
    <function-decl name='cn_interface_add' mangled-name='cn_interface_add' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_interface_add'>
      <parameter type-id='e102da73' name='stack'/>
      <parameter type-id='d9f73ad2' name='options'/>
      <parameter type-id='51767458' name='iface'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_interface_remove' mangled-name='cn_interface_remove' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_interface_remove'>
      <parameter type-id='e73fd162' name='iface'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_tcp_connect' mangled-name='cn_tcp_connect' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_connect'>
      <parameter type-id='e102da73' name='stack'/>
      <parameter type-id='ad8ba867' name='local'/>
      <parameter type-id='ad8ba867' name='remote'/>
      <parameter type-id='ecb84d52' name='options'/>
      <parameter type-id='6f0d9c68' name='tcp'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_listen' mangled-name='cn_tcp_listen' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_listen'>
      <parameter type-id='e102da73' name='stack'/>
      <parameter type-id='ad8ba867' name='local'/>
      <parameter type-id='c1a4b616' name='options'/>
      <parameter type-id='efb434b5' name='listener'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_udp_open' mangled-name='cn_udp_open' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_udp_open'>
      <parameter type-id='e102da73' name='stack'/>
      <parameter type-id='ad8ba867' name='local'/>
      <parameter type-id='0d162722' name='options'/>
      <parameter type-id='9839b0d4' name='udp'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_congestion_bbr' mangled-name='cn_congestion_bbr' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_congestion_bbr'>
      <return type-id='423ce4ed'/>
    </function-decl>
    <function-decl name='cn_congestion_cubic' mangled-name='cn_congestion_cubic' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_congestion_cubic'>
      <return type-id='423ce4ed'/>
    </function-decl>
    <function-decl name='cn_congestion_reno' mangled-name='cn_congestion_reno' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_congestion_reno'>
      <return type-id='423ce4ed'/>
    </function-decl>
    <class-decl name='cn_tcp' is-struct='yes' visibility='default' is-declaration-only='yes' id='78e17ff4'/>
    <class-decl name='cn_listener' is-struct='yes' visibility='default' is-declaration-only='yes' id='8c141e2d'/>
    <function-decl name='cn_tcp_close' mangled-name='cn_tcp_close' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_close'>
      <parameter type-id='b22952d2' name='tcb'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_abort' mangled-name='cn_tcp_abort' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_abort'>
      <parameter type-id='b22952d2' name='tcb'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_tcp_release' mangled-name='cn_tcp_release' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_release'>
      <parameter type-id='b22952d2' name='tcb'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_listener_release' mangled-name='cn_listener_release' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_listener_release'>
      <parameter type-id='9767fdbd' name='listener'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_listener_set_context' mangled-name='cn_listener_set_context' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_listener_set_context'>
      <parameter type-id='9767fdbd' name='listener'/>
      <parameter type-id='eaa32e2f' name='context'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_listener_endpoint' mangled-name='cn_listener_endpoint' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_listener_endpoint'>
      <parameter type-id='440ad93c' name='listener'/>
      <return type-id='65a97d80'/>
    </function-decl>
    <function-decl name='cn_listener_set_options' mangled-name='cn_listener_set_options' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_listener_set_options'>
      <parameter type-id='9767fdbd' name='listener'/>
      <parameter type-id='ecb84d52' name='options'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_accept' mangled-name='cn_tcp_accept' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_accept'>
      <parameter type-id='9767fdbd' name='listener'/>
      <parameter type-id='6f0d9c68' name='tcp'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_admit' mangled-name='cn_tcp_admit' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_admit'>
      <parameter type-id='b22952d2' name='tcb'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_refuse' mangled-name='cn_tcp_refuse' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_refuse'>
      <parameter type-id='b22952d2' name='tcb'/>
      <parameter type-id='c7fdafc8' name='reason'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_set_context' mangled-name='cn_tcp_set_context' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_set_context'>
      <parameter type-id='b22952d2' name='tcb'/>
      <parameter type-id='eaa32e2f' name='context'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_tcp_set_options' mangled-name='cn_tcp_set_options' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_set_options'>
      <parameter type-id='b22952d2' name='tcb'/>
      <parameter type-id='ecb84d52' name='options'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_get_options' mangled-name='cn_tcp_get_options' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_get_options'>
      <parameter type-id='ccd43f79' name='tcb'/>
      <parameter type-id='3e453041' name='options'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_receive' mangled-name='cn_tcp_receive' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_receive'>
      <parameter type-id='b22952d2' name='tcb'/>
      <parameter type-id='eaa32e2f' name='buffer'/>
      <parameter type-id='b59d7dce' name='size'/>
      <parameter type-id='90421557' name='flags'/>
      <return type-id='fc84bffe'/>
    </function-decl>
    <function-decl name='cn_tcp_peek' mangled-name='cn_tcp_peek' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_peek'>
      <parameter type-id='ccd43f79' name='tcb'/>
      <parameter type-id='5109b4bd' name='slices'/>
      <parameter type-id='b59d7dce' name='max'/>
      <return type-id='fc84bffe'/>
    </function-decl>
    <function-decl name='cn_tcp_consume' mangled-name='cn_tcp_consume' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_consume'>
      <parameter type-id='b22952d2' name='tcb'/>
      <parameter type-id='b59d7dce' name='length'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_answer_keep_alive' mangled-name='cn_tcp_answer_keep_alive' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_answer_keep_alive'>
      <parameter type-id='b22952d2' name='tcb'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_send' mangled-name='cn_tcp_send' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_send'>
      <parameter type-id='b22952d2' name='tcb'/>
      <parameter type-id='eaa32e2f' name='data'/>
      <parameter type-id='b59d7dce' name='length'/>
      <parameter type-id='8f92235e' name='flags'/>
      <return type-id='fc84bffe'/>
    </function-decl>
    <function-decl name='cn_tcp_reserve' mangled-name='cn_tcp_reserve' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_reserve'>
      <parameter type-id='b22952d2' name='tcb'/>
      <parameter type-id='b59d7dce' name='length'/>
      <parameter type-id='63e171df' name='space'/>
      <return type-id='fc84bffe'/>
    </function-decl>
    <function-decl name='cn_tcp_commit' mangled-name='cn_tcp_commit' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_commit'>
      <parameter type-id='b22952d2' name='tcb'/>
      <parameter type-id='b59d7dce' name='length'/>
      <parameter type-id='8f92235e' name='flags'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_tcp_discard_unsent' mangled-name='cn_tcp_discard_unsent' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_discard_unsent'>
      <parameter type-id='b22952d2' name='tcb'/>
      <return type-id='b59d7dce'/>
    </function-decl>
    <function-decl name='cn_tcp_get_status' mangled-name='cn_tcp_get_status' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_tcp_get_status'>
      <parameter type-id='ccd43f79' name='tcb'/>
      <parameter type-id='60f97f73' name='status'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_udp_receive' mangled-name='cn_udp_receive' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_udp_receive'>
      <parameter type-id='23166076' name='udp'/>
      <return type-id='e5c90b15'/>
    </function-decl>
    <function-decl name='cn_udp_release' mangled-name='cn_udp_release' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_udp_release'>
      <parameter type-id='23166076' name='udp'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_udp_set_context' mangled-name='cn_udp_set_context' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_udp_set_context'>
      <parameter type-id='23166076' name='udp'/>
      <parameter type-id='eaa32e2f' name='context'/>
      <return type-id='48b5725f'/>
    </function-decl>
    <function-decl name='cn_udp_endpoint' mangled-name='cn_udp_endpoint' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_udp_endpoint'>
      <parameter type-id='a6ef43c9' name='udp'/>
      <return type-id='65a97d80'/>
    </function-decl>
    <function-decl name='cn_udp_send' mangled-name='cn_udp_send' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_udp_send'>
      <parameter type-id='23166076' name='udp'/>
      <parameter type-id='e5c90b15' name='datagram'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-decl name='cn_udp_refuse' mangled-name='cn_udp_refuse' visibility='default' binding='global' size-in-bits='64' elf-symbol-id='cn_udp_refuse'>
      <parameter type-id='23166076' name='udp'/>
      <parameter type-id='e5c90b15' name='datagram'/>
      <parameter type-id='c7fdafc8' name='reason'/>
      <return type-id='c7fdafc8'/>
    </function-decl>
    <function-type size-in-bits='64' id='771da8f8'>
      <parameter type-id='42f68f7e'/>
      <parameter type-id='d0f7cc50'/>
      <return type-id='48b5725f'/>
    </function-type>
    <function-type size-in-bits='64' id='7e5e677f'>
      <parameter type-id='42f68f7e'/>
      <parameter type-id='5875c01d'/>
      <return type-id='48b5725f'/>
    </function-type>
    <function-type size-in-bits='64' id='f3e08be8'>
      <parameter type-id='42f68f7e'/>
      <parameter type-id='d94e04b2'/>
      <return type-id='48b5725f'/>
    </function-type>
    <function-type size-in-bits='64' id='9253338e'>
      <parameter type-id='eaa32e2f'/>
      <parameter type-id='e259e85f'/>
      <return type-id='48b5725f'/>
    </function-type>
    <function-type size-in-bits='64' id='3549f3c4'>
      <parameter type-id='eaa32e2f'/>
      <parameter type-id='de0769a3'/>
      <parameter type-id='6b0d9662'/>
      <parameter type-id='cdb08700'/>
      <return type-id='48b5725f'/>
    </function-type>
    <function-type size-in-bits='64' id='65c9a2a8'>
      <parameter type-id='eaa32e2f'/>
      <parameter type-id='eaa32e2f'/>
      <parameter type-id='b59d7dce'/>
      <return type-id='48b5725f'/>
    </function-type>
    <function-type size-in-bits='64' id='3b757b4a'>
      <parameter type-id='eaa32e2f'/>
      <parameter type-id='b59d7dce'/>
      <return type-id='eaa32e2f'/>
    </function-type>
  </abi-instr>
</abi-corpus>
