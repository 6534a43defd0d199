;; A preview 1 guest that loops over paths which the host has put into its memory.
;;
;; Each record is eight bytes: a path's address and its length. Descriptor 3 is the preopen.
;; Any errno traps. Each export returns a sum that the host checks.
(module
  (import "wasi_snapshot_preview1" "path_filestat_get"
    (func $path_filestat_get (param i32 i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_open"
    (func $path_open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_read" (func $fd_read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_readdir"
    (func $fd_readdir (param i32 i32 i32 i64 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_unlink_file"
    (func $path_unlink_file (param i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_close" (func $fd_close (param i32) (result i32)))

  ;; 0: a result; 8: an iovec for the buffer; 16: one for its first 64 bytes; 64: a filestat;
  ;; 4096: the buffer; 8192: the host's data.
  (memory (export "memory") 64)
  (data (i32.const 8) "\00\10\00\00\00\10\00\00" "\00\10\00\00\40\00\00\00")

  (func $ok (param $errno i32)
    (if (local.get $errno) (then unreachable)))

  (func $open (param $record i32) (param $oflags i32) (param $rights i64) (result i32)
    (call $ok (call $path_open
      (i32.const 3) (i32.const 1)
      (i32.load (local.get $record)) (i32.load offset=4 (local.get $record))
      (local.get $oflags) (local.get $rights) (i64.const 0) (i32.const 0) (i32.const 0)))
    (i32.load (i32.const 0)))

  ;; The sum of the files' sizes.
  (func (export "stat") (param $record i32) (param $end i32) (result i64)
    (local $sum i64)
    (loop $next
      (call $ok (call $path_filestat_get
        (i32.const 3) (i32.const 1)
        (i32.load (local.get $record)) (i32.load offset=4 (local.get $record)) (i32.const 64)))
      (local.set $sum (i64.add (local.get $sum) (i64.load (i32.const 96))))
      (local.set $record (i32.add (local.get $record) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $record) (local.get $end))))
    (local.get $sum))

  ;; The sum of the first and the last eight bytes of each file's first 4 KiB.
  (func (export "read") (param $record i32) (param $end i32) (result i64)
    (local $sum i64) (local $fd i32)
    (loop $next
      (local.set $fd (call $open (local.get $record) (i32.const 0) (i64.const 2)))
      (call $ok (call $fd_read (local.get $fd) (i32.const 8) (i32.const 1) (i32.const 0)))
      (call $ok (i32.ne (i32.load (i32.const 0)) (i32.const 4096)))
      (call $ok (call $fd_close (local.get $fd)))
      (local.set $sum (i64.add (local.get $sum)
        (i64.add (i64.load (i32.const 4096)) (i64.load (i32.const 8184)))))
      (local.set $record (i32.add (local.get $record) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $record) (local.get $end))))
    (local.get $sum))

  (func $write (param $fd i32) (param $iovec i32) (result i64)
    (call $ok (call $fd_write (local.get $fd) (local.get $iovec) (i32.const 1) (i32.const 0)))
    (i64.load32_u (i32.const 0)))

  ;; Makes each file, of 4 KiB that start with the number 1. The sum of the bytes written.
  (func (export "create") (param $record i32) (param $end i32) (result i64)
    (local $sum i64) (local $fd i32)
    (i64.store (i32.const 4096) (i64.const 1))
    (loop $next
      (local.set $fd (call $open (local.get $record) (i32.const 9) (i64.const 0x40)))
      (local.set $sum (i64.add (local.get $sum) (call $write (local.get $fd) (i32.const 8))))
      (call $ok (call $fd_close (local.get $fd)))
      (local.set $record (i32.add (local.get $record) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $record) (local.get $end))))
    (local.get $sum))

  ;; Empties the first file, and writes 64 bytes to it for each record. The sum of the bytes written.
  (func (export "write") (param $record i32) (param $end i32) (result i64)
    (local $sum i64) (local $fd i32)
    (local.set $fd (call $open (local.get $record) (i32.const 9) (i64.const 0x40)))
    (loop $next
      (local.set $sum (i64.add (local.get $sum) (call $write (local.get $fd) (i32.const 16))))
      (local.set $record (i32.add (local.get $record) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $record) (local.get $end))))
    (call $ok (call $fd_close (local.get $fd)))
    (local.get $sum))

  ;; Removes each file, and counts them.
  (func (export "unlink") (param $record i32) (param $end i32) (result i64)
    (local $sum i64)
    (loop $next
      (call $ok (call $path_unlink_file
        (i32.const 3) (i32.load (local.get $record)) (i32.load offset=4 (local.get $record))))
      (local.set $sum (i64.add (local.get $sum) (i64.const 1)))
      (local.set $record (i32.add (local.get $record) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $record) (local.get $end))))
    (local.get $sum))

  ;; The sum of the lengths of the names in the first path, listed through 4 KiB as wasi-libc does it.
  (func (export "list") (param $record i32) (param $end i32) (result i64)
    (local $sum i64) (local $fd i32) (local $cookie i64)
    (local $entry i32) (local $following i32) (local $filled i32)
    (local.set $fd (call $open (local.get $record) (i32.const 2) (i64.const 0x4000)))
    (loop $refill
      (call $ok (call $fd_readdir
        (local.get $fd) (i32.const 4096) (i32.const 4096) (local.get $cookie) (i32.const 0)))
      (local.set $entry (i32.const 4096))
      (local.set $filled (i32.add (i32.const 4096) (i32.load (i32.const 0))))
      (block $used_up
        (loop $next
          (local.set $following (i32.add (local.get $entry) (i32.const 24)))
          (br_if $used_up (i32.gt_u (local.get $following) (local.get $filled)))
          (local.set $following
            (i32.add (local.get $following) (i32.load offset=16 (local.get $entry))))
          (br_if $used_up (i32.gt_u (local.get $following) (local.get $filled)))
          (local.set $sum (i64.add (local.get $sum) (i64.load32_u offset=16 (local.get $entry))))
          (local.set $cookie (i64.load (local.get $entry)))
          (local.set $entry (local.get $following))
          (br $next)))
      (br_if $refill (i32.eq (local.get $filled) (i32.const 8192))))
    (call $ok (call $fd_close (local.get $fd)))
    (local.get $sum)))
