; The parts of the runtime that are inlined into a program. The layouts are those of
; runtime/recent.h and struct thread_state.
%thread_state = type { i64, ptr, i32, i8, ptr }
@racecheck_thread = external thread_local(localexec) global %thread_state
@racecheck.deepest = external constant i32
@racecheck.lines = external constant i64

declare void @racecheck_access(i64, i64, i32, i32, i32) nounwind
declare void @racecheck_range(i64, i64, i32, i32, i32) nounwind
declare void @racecheck_strides(i64, i64, i64, i64, i32, i32, i32) nounwind
declare i32 @llvm.umin.i32(i32, i32)

define i32 @racecheck.depth() alwaysinline nounwind {
  %place = getelementptr %thread_state, ptr @racecheck_thread, i32 0, i32 2
  %depth = load i32, ptr %place
  %deepest = load i32, ptr @racecheck.deepest
  %kept = call i32 @llvm.umin.i32(i32 %depth, i32 %deepest)
  ret i32 %kept
}

; The stores are volatile because LLVM knows that the real malloc and free do not read them.
define void @racecheck.return(i32 %depth) alwaysinline nounwind {
  %place = getelementptr %thread_state, ptr @racecheck_thread, i32 0, i32 2
  store volatile i32 %depth, ptr %place
  ret void
}

define void @racecheck.call(i32 %site, i32 %depth) alwaysinline nounwind {
  %place = getelementptr %thread_state, ptr @racecheck_thread, i32 0, i32 1
  %calls = load ptr, ptr %place
  %index = zext i32 %depth to i64
  %entry = getelementptr i64, ptr %calls, i64 %index
  %wide = zext i32 %site to i64
  store volatile i64 %wide, ptr %entry
  %deeper = add i32 %depth, 1
  call void @racecheck.return(i32 %deeper)
  ret void
}

; Whether this thread has had such an access to these bytes checked in this epoch. False if they do
; not lie in one line.
define i1 @racecheck.is_recent(i64 %address, i64 %size, i32 %kind) alwaysinline nounwind {
  %is.short = icmp ult i64 %size, 64
  br i1 %is.short, label %try.tag, label %no, !prof !0

try.tag:
  %lines = load i64, ptr @racecheck.lines
  %table.place = getelementptr %thread_state, ptr @racecheck_thread, i32 0, i32 4
  %table = load ptr, ptr %table.place
  %write = and i32 %kind, u0x200
  %is.read = icmp eq i32 %write, 0
  %half.size = shl i64 %lines, 4
  %half.offset = select i1 %is.read, i64 0, i64 %half.size
  %quarter = lshr i64 %address, 2
  %line.mask = sub i64 %half.size, 16
  %line.offset = and i64 %quarter, %line.mask
  %read.line = getelementptr i8, ptr %table, i64 %line.offset
  %line = getelementptr i8, ptr %read.line, i64 %half.offset
  %tag = load i64, ptr %line
  %region.size = shl i64 %lines, 6
  %region = udiv i64 %address, %region.size
  %epoch = load i64, ptr @racecheck_thread
  %wanted.tag = or i64 %epoch, %region
  %has.tag = icmp eq i64 %tag, %wanted.tag
  br i1 %has.tag, label %try.bytes, label %no, !prof !0

try.bytes:
  %bytes.place = getelementptr i64, ptr %line, i64 1
  %bytes = load i64, ptr %bytes.place
  %within = and i64 %address, 63
  %from.here = lshr i64 %bytes, %within
  %zeros = shl i64 -1, %size
  %known = or i64 %from.here, %zeros
  %has.bytes = icmp eq i64 %known, -1
  ret i1 %has.bytes

no:
  ret i1 false
}

define void @racecheck.access(i64 %address, i64 %size, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %recent = call i1 @racecheck.is_recent(i64 %address, i64 %size, i32 %kind)
  br i1 %recent, label %done, label %check, !prof !0

check:
  %may.straddle = icmp ugt i64 %size, 8
  %hook = select i1 %may.straddle, ptr @racecheck_range, ptr @racecheck_access
  call void %hook(i64 %address, i64 %size, i32 %kind, i32 %site, i32 %depth) nounwind
  br label %done

done:
  ret void
}

define void @racecheck.strides(i64 %address, i64 %size, i64 %stride, i64 %count, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %stays = icmp eq i64 %stride, 0
  %follows = icmp eq i64 %stride, %size
  %is.solid = or i1 %stays, %follows
  br i1 %is.solid, label %try.recent, label %check

try.recent:
  %run = mul i64 %size, %count
  %extent = select i1 %stays, i64 %size, i64 %run
  %recent = call i1 @racecheck.is_recent(i64 %address, i64 %extent, i32 %kind)
  br i1 %recent, label %done, label %check, !prof !0

check:
  call void @racecheck_strides(i64 %address, i64 %size, i64 %stride, i64 %count, i32 %kind, i32 %site, i32 %depth)
  br label %done

done:
  ret void
}

; For an access that is likely to stay put: `last` is where a loop has had it checked, or 0.
define void @racecheck.stay(ptr %last, i64 %address, i64 %size, i64 %count, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %old = load i64, ptr %last
  %same = icmp eq i64 %address, %old
  br i1 %same, label %done, label %check, !prof !1

check:
  call void @racecheck.strides(i64 %address, i64 %size, i64 0, i64 %count, i32 %kind, i32 %site, i32 %depth)
  %epoch = load i64, ptr @racecheck_thread
  %sees.all = icmp eq i64 %epoch, 0
  %new = select i1 %sees.all, i64 0, i64 %address
  store i64 %new, ptr %last
  br label %done

done:
  ret void
}

; A sweep is the accesses that a loop has made from `start` up to `next`, which is 0 for none.
define void @racecheck.sweep(ptr %start, ptr %next, i64 %address, i64 %size, i64 %stride, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %expected = load i64, ptr %next
  %follows = icmp eq i64 %address, %expected
  br i1 %follows, label %extend, label %restart, !prof !0

extend:
  %further = add i64 %address, %stride
  store i64 %further, ptr %next
  ret void

restart:
  call void @racecheck.end_sweep(ptr %start, ptr %next, i64 %size, i64 %stride, i32 %kind, i32 %site, i32 %depth)
  %place = getelementptr %thread_state, ptr @racecheck_thread, i32 0, i32 3
  %may.defer = load i8, ptr %place
  %defers = icmp ne i8 %may.defer, 0
  br i1 %defers, label %begin, label %at.once, !prof !0

at.once:
  call void @racecheck_range(i64 %address, i64 %size, i32 %kind, i32 %site, i32 %depth)
  ret void

begin:
  store i64 %address, ptr %start
  br label %extend
}

define void @racecheck.end_sweep(ptr %start, ptr %next, i64 %size, i64 %stride, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %end = load i64, ptr %next
  %any = icmp ne i64 %end, 0
  br i1 %any, label %check, label %done

check:
  %first = load i64, ptr %start
  %length = sub i64 %end, %first
  %count = sdiv exact i64 %length, %stride
  call void @racecheck_strides(i64 %first, i64 %size, i64 %stride, i64 %count, i32 %kind, i32 %site, i32 %depth)
  store i64 0, ptr %next
  br label %done

done:
  ret void
}

!0 = !{!"branch_weights", i32 30, i32 1}
!1 = !{!"branch_weights", i32 1000, i32 1}
