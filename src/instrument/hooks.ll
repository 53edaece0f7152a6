; The parts of the runtime that are inlined into a program. The layouts are those of
; detect/record.h, detect/shadow.h, runtime/recent_reads.h and struct thread_state.
%thread_state = type { i64, ptr, i32, i64 }
@racecheck_thread = external thread_local(initialexec) global %thread_state
@racecheck.directory = external constant i64
@racecheck.zeros = external constant i64
@racecheck.deepest = external constant i32

declare void @racecheck_access(i64, i32, i32, i32, i32) nounwind
declare void @racecheck_range(i64, i64, i32, i32, i32) nounwind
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

; `ones` has a bit for each byte. False if they do not lie in one line.
define i1 @racecheck.was_read(i64 %address, i64 %ones) alwaysinline nounwind {
  %epoch = load i64, ptr @racecheck_thread
  %zeros = load i64, ptr @racecheck.zeros
  %table.place = getelementptr %thread_state, ptr @racecheck_thread, i32 0, i32 3
  %table.distance = load i64, ptr %table.place
  %table = add i64 %zeros, %table.distance
  %quarter = lshr i64 %address, 2
  %line.offset = and i64 %quarter, u0x3fff0
  %line.address = add i64 %table, %line.offset
  %line = inttoptr i64 %line.address to ptr
  %tag = load i64, ptr %line
  %region = lshr i64 %address, 20
  %wanted.tag = or i64 %epoch, %region
  %bytes.place = getelementptr i64, ptr %line, i64 1
  %bytes = load i64, ptr %bytes.place
  %within = and i64 %address, 63
  %from.here = lshr i64 %bytes, %within
  %known = and i64 %from.here, %ones
  %has.tag = icmp eq i64 %tag, %wanted.tag
  %has.bytes = icmp eq i64 %known, %ones
  %recent = select i1 %has.tag, i1 %has.bytes, i1 false
  ret i1 %recent
}

; Returns at once if this thread has made as strong an access to these bytes in this epoch.
define void @racecheck.access(i64 %address, i32 %size, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %epoch = load i64, ptr @racecheck_thread
  %zeros = load i64, ptr @racecheck.zeros
  %size.wide = zext i32 %size to i64
  %bit = shl i64 1, %size.wide
  %ones = sub i64 %bit, 1
  %kind.wide = zext i32 %kind to i64
  %write = and i64 %kind.wide, u0x200
  %is.read = icmp eq i64 %write, 0
  br i1 %is.read, label %try.recent, label %find.cells

try.recent:
  %recent = call i1 @racecheck.was_read(i64 %address, i64 %ones)
  br i1 %recent, label %done, label %find.cells

find.cells:
  %high = lshr i64 %address, 24
  %chunk = and i64 %high, u0xffffff
  %directory.address = load i64, ptr @racecheck.directory
  %directory = inttoptr i64 %directory.address to ptr
  %entry = getelementptr i64, ptr %directory, i64 %chunk
  %distance = load atomic i64, ptr %entry unordered, align 8
  %granule = and i64 %address, u0xfffff8
  %offset = shl i64 %granule, 1
  %shadow = add i64 %zeros, %distance
  %cells.address = add i64 %shadow, %offset
  %cells = inttoptr i64 %cells.address to ptr
  %within = and i64 %address, 7
  %bytes = shl i64 %ones, %within
  %needed = or i64 %bytes, %write
  %wanted = or i64 %epoch, %needed
  %tested = or i64 %needed, u0xffffffff80000100
  br i1 %is.read, label %try.read, label %try.write

try.read:
  %read.cell = getelementptr i64, ptr %cells, i64 1
  %read.record = load atomic i64, ptr %read.cell monotonic, align 8
  %read.bits = and i64 %read.record, %tested
  %read.hit = icmp eq i64 %read.bits, %wanted
  br i1 %read.hit, label %done, label %try.write

try.write:
  %write.record = load atomic i64, ptr %cells monotonic, align 8
  %write.bits = and i64 %write.record, %tested
  %write.hit = icmp eq i64 %write.bits, %wanted
  br i1 %write.hit, label %done, label %miss, !prof !0

miss:
  call void @racecheck_access(i64 %address, i32 %size, i32 %kind, i32 %site, i32 %depth)
  br label %done

done:
  ret void
}

; For an access that is likely to stay put: `last` is where a loop has had it checked, or 0. The
; fence emits nothing, but keeps the load in a loop that waits on a plain flag.
define void @racecheck.stay(ptr %last, i64 %address, i32 %size, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %old = load i64, ptr %last
  %same = icmp eq i64 %address, %old
  br i1 %same, label %skip, label %check, !prof !1

skip:
  fence syncscope("singlethread") seq_cst
  ret void

check:
  call void @racecheck.access(i64 %address, i32 %size, i32 %kind, i32 %site, i32 %depth)
  %epoch = load i64, ptr @racecheck_thread
  %sees.all = icmp eq i64 %epoch, 0
  %new = select i1 %sees.all, i64 0, i64 %address
  store i64 %new, ptr %last
  ret void
}

; A sweep is the bytes from `start` to `end` that a loop has been through; `end` is 0 for none.
define void @racecheck.sweep(ptr %start, ptr %end, i64 %address, i32 %size, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %old.end = load i64, ptr %end
  %follows = icmp eq i64 %address, %old.end
  br i1 %follows, label %extend, label %restart, !prof !0

extend:
  %size.wide = zext i32 %size to i64
  %longer = add i64 %address, %size.wide
  store i64 %longer, ptr %end
  ret void

restart:
  %old.start = load i64, ptr %start
  %length = sub i64 %old.end, %old.start
  %write = and i32 %kind, u0x200
  %is.read = icmp eq i32 %write, 0
  %last = sub i64 %length, 1
  %is.short = icmp ult i64 %last, 63
  %may.be.recent = and i1 %is.read, %is.short
  br i1 %may.be.recent, label %try.recent, label %check

try.recent:
  %bit = shl i64 1, %length
  %ones = sub i64 %bit, 1
  %recent = call i1 @racecheck.was_read(i64 %old.start, i64 %ones)
  br i1 %recent, label %begin, label %check

check:
  call void @racecheck.end_sweep(ptr %start, ptr %end, i32 %kind, i32 %site, i32 %depth)
  %epoch = load i64, ptr @racecheck_thread
  %sees.all = icmp eq i64 %epoch, 0
  br i1 %sees.all, label %at.once, label %begin

at.once:
  call void @racecheck_access(i64 %address, i32 %size, i32 %kind, i32 %site, i32 %depth)
  ret void

begin:
  store i64 %address, ptr %start
  br label %extend
}

define void @racecheck.end_sweep(ptr %start, ptr %end, i32 %kind, i32 %site, i32 %depth) alwaysinline nounwind {
  %last = load i64, ptr %end
  %any = icmp ne i64 %last, 0
  br i1 %any, label %check, label %done

check:
  %first = load i64, ptr %start
  %size = sub i64 %last, %first
  call void @racecheck_range(i64 %first, i64 %size, i32 %kind, i32 %site, i32 %depth)
  store i64 0, ptr %end
  br label %done

done:
  ret void
}

!0 = !{!"branch_weights", i32 30, i32 1}
!1 = !{!"branch_weights", i32 1000, i32 1}
