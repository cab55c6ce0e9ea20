fn main() {
    cbor_pointer::pointer!("[1, 2");
    cbor_pointer::pointer!("TBD1([TBD(1)])");
    cbor_pointer::pointer!("[TBD2(1)]");
    cbor_pointer::pointer!(7);
}
