# The library's files, from the project's root: `common_sources` are in both profiles, and the small
# one has `stand_in_sources` in place of `full_sources`.

if(NOT CMAKE_SCRIPT_MODE_FILE)
  set(watch CONFIGURE_DEPENDS)
endif()
get_filename_component(root ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
file(GLOB_RECURSE common_sources RELATIVE ${root} ${watch} ${root}/lib/*.c)

set(full_only
    early/.* sim/.* base/address_text stack/names stack/spread
    ip/account ip/forward ip/reassembly ip/record_route wire/ip_rewrite wire/offload
    tcp/cc/bbr.* tcp/cc/cubic tcp/cc/hystart tcp/cc/pacer tcp/cc/delivery_rate tcp/cc/validation
    wire/simple_segment tcp/fast_.* tcp/receive/fast_ack tcp/send/fast_send
    tcp/core/ip_options tcp/core/fast_open
    tcp/recovery/frto tcp/recovery/mtu_probe tcp/recovery/tail_loss_probe tcp/recovery/undo)
list(JOIN full_only "|" full_only)

set(full_sources ${common_sources})
set(stand_in_sources ${common_sources})
list(FILTER full_sources INCLUDE REGEX "^lib/(${full_only})\\.c$")
list(FILTER stand_in_sources INCLUDE REGEX "^lib/small/")
list(REMOVE_ITEM common_sources ${full_sources} ${stand_in_sources})
