use super::*;

const FETCH: &str = "image_sample_d v[0:3], v[4:10], s[12:19], s[20:23] dmask:0xf";
const TAP: &str = "image_sample_l v[0:3], v[4:7], s[12:19], s[20:23] dmask:0xf";
const LOAD: &str = "buffer_load_dword v1, v1, s[8:11], 0 offen";
const WORK: &str = "v_mul_f32_e32 v20, v20, v20";

/// Walks `body` after the three loads of a cell. `s[4:7]` is the parameters and `s[8:11]` the table.
fn walk(body: &str) -> Result<UsualPaths> {
    let assembly =
        format!("s_load_dwordx8 s[4:11], s[2:3], null\n{LOAD}\n{LOAD}\n{LOAD}\n{body}\ns_endpgm");
    usual(&Listing::parse(&assembly), Usual::TEXTURE)
}

/// The least and the most through a cell, and through the page table to an absent tile.
fn counts(body: &str) -> [Option<(u32, u32)>; 2] {
    let paths = walk(body).unwrap();
    let [cell, _, absent_tile] = paths.by_kind();
    let spans = [cell, absent_tile];
    spans.map(|span| span.map(|span| (span.least, span.most)))
}

/// An `if` and its `else` on the mask `condition`, as ACO writes them.
fn branch(label: &str, condition: &str, then: &str, otherwise: &str) -> String {
    format!(
        "s_and_saveexec_b64 s[30:31], {condition}
        s_cbranch_execz {label}_else
        {then}
        {label}_else:
        s_andn2_b64 exec, s[30:31], exec
        s_cbranch_execz {label}_end
        {otherwise}
        {label}_end:
        s_mov_b64 exec, s[30:31]"
    )
}

fn work(instructions: usize) -> String {
    vec![WORK; instructions].join("\n")
}

#[test]
fn a_usual_path_has_exactly_two_fetches_with_gradients() {
    assert_eq!(
        counts(&[FETCH, WORK, FETCH].join("\n")),
        [Some((1, 1)), None]
    );
    for fetches in [
        &[FETCH][..],
        &[FETCH; 3],
        &[FETCH, TAP],
        &[FETCH, FETCH, TAP],
    ] {
        assert_eq!(counts(&fetches.join("\n")), [None, None], "{fetches:?}");
    }
}

#[test]
fn a_wave_takes_one_side_of_an_if() {
    let sides = branch("a", "vcc", &work(3), &work(5));
    let body = format!("v_cmp_lt_f32_e32 vcc, v1, v2\n{sides}\n{FETCH}\n{FETCH}");
    assert_eq!(counts(&body), [Some((4, 6)), None]);
    let longest = &walk(&body).unwrap().0[&0].longest;
    // The first side is instructions 7 to 9.
    assert_eq!(longest[..9], [0, 1, 2, 3, 4, 5, 6, 10, 11]);
}

#[test]
fn a_side_that_no_jump_skips_is_issued_but_loads_nothing() {
    let body = format!(
        "s_mov_b64 s[30:31], exec
        v_cmpx_lt_f32_e32 v1, v2
        {WORK}\n{LOAD}\n{LOAD}
        s_mov_b64 exec, s[30:31]
        {FETCH}\n{FETCH}"
    );
    assert_eq!(counts(&body), [Some((2, 2)), Some((2, 2))]);
}

#[test]
fn a_mask_decides_the_same_way_twice() {
    let first = branch("a", "s[40:41]", &work(10), "");
    let second = branch("b", "s[40:41]", "", &work(7));
    let body = format!("v_cmp_lt_f32_e64 s[40:41], v1, v2\n{first}\n{second}\n{FETCH}\n{FETCH}");
    assert_eq!(counts(&body), [Some((8, 11)), None]);

    // A carry overwrites it.
    let carry = "v_add_co_u32 v20, s[40:41], v1, v2";
    let body = body.replace(&second, &format!("{carry}\n{second}"));
    assert_eq!(counts(&body), [Some((2, 19)), None]);
}

#[test]
fn loads_from_the_table_tell_the_page_table_from_a_cell() {
    // Only a lookup can make v3 other than zero, and the parameters are not the table.
    let lookup = format!("{LOAD}\n{LOAD}\nv_and_b32_e32 v3, 63, v1\n{}", work(4));
    let find = branch("a", "vcc", &lookup, "v_mov_b32_e32 v3, 0");
    let locate = branch("b", "vcc", &work(20), &work(2));
    let body = format!(
        "v_cmp_lt_f32_e32 vcc, v1, v2\n{find}
        v_lshrrev_b32_e32 v3, 4, v3
        v_cmp_ne_i32_e32 vcc, 0, v3\n{locate}
        buffer_load_dwordx2 v[30:31], v3, s[4:7], 0 offen offset:32
        {FETCH}\n{FETCH}"
    );
    assert_eq!(counts(&body), [Some((6, 6)), Some((10, 28))]);
}

#[test]
fn a_switch_takes_one_case() {
    // All the comparisons come first. Taken as independent, they would make 2^16 waves.
    let mask = |case| format!("s[{}:{}]", 40 + 2 * case, 41 + 2 * case);
    let mut body = String::new();
    for case in 1..=16 {
        body += &format!("v_cmp_eq_i32_e64 {}, {case}, v1\n", mask(case));
    }
    for case in 1..=16 {
        let fetches = format!("{}\n{FETCH}", work(case));
        body += &(branch(&format!("c{case}"), &mask(case), &fetches, "") + "\n");
    }
    body += FETCH;
    assert_eq!(counts(&body), [Some((17, 32)), None]);
    let error = walk(&body.replace("eq_i32", "lt_f32")).unwrap_err();
    assert!(error.to_string().contains("too many conditions"), "{error}");
}

#[test]
fn a_path_into_a_loop_is_not_usual() {
    let rare = format!("again:\n{}\ns_cbranch_scc1 again", work(9));
    let body = format!("{FETCH}\n{FETCH}\n{}", branch("a", "vcc", &rare, WORK));
    assert_eq!(counts(&body), [Some((1, 1)), None]);
    assert_eq!(counts(&format!("{FETCH}\n{FETCH}\n{rare}")), [None, None]);
}

#[test]
fn a_uniform_branch_goes_either_way() {
    let body = format!("s_cmp_eq_i32 s0, 0\ns_cbranch_scc1 end\n{WORK}\nend:\n{FETCH}\n{FETCH}");
    assert_eq!(counts(&body), [Some((0, 1)), None]);
}

#[test]
fn what_cannot_be_followed_is_an_error() {
    for (line, said) in [
        ("s_bfm_b64 exec, s0, 0", "writes `exec`"),
        ("s_setpc_b64 s[0:1]", "cannot follow"),
        ("s_branch nowhere", "no label"),
        ("buffer_load_dword v1, v1, s[60:63], 0 offen", "cannot tell"),
    ] {
        let error = walk(&format!("{line}\n{FETCH}\n{FETCH}")).unwrap_err();
        assert!(error.to_string().contains(said), "{error}");
    }
    let error = usual(
        &Listing::parse(&[FETCH, FETCH, "s_endpgm"].join("\n")),
        Usual::TEXTURE,
    )
    .unwrap_err();
    assert!(error.to_string().contains("too little"), "{error}");
}
