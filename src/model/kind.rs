//! The models that segcam knows, and what identifies their files.

/// One of the pretrained models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// DINOv2-small, which knows what belongs together.
    Dinov2,
    /// SAM 2.1 tiny, which knows where a thing ends.
    Sam2,
    /// DETR, which knows what a person is, and 79 other things.
    Detr,
}

/// A model's `model.safetensors`.
#[cfg(feature = "model")]
pub(crate) struct Identity {
    pub bytes: u64,
    pub header_bytes: u64,
    /// The header's CRC-32. A header that passes gives every tensor the shape that the networks expect.
    pub header_checksum: u32,
    pub sha256: &'static str,
    /// A commit that has it, and that is asked for. It also names the snapshot where a mirror names none.
    #[cfg_attr(not(feature = "download"), expect(dead_code))]
    pub commit: &'static str,
    /// The wrapping sum of the CRC-32s of the header and of each tensor that is used. A download is checked by its
    /// SHA-256, which would take longer than all the rest of the loading.
    pub checksum: u32,
}

impl Kind {
    /// Every model.
    pub const ALL: &[Self] = &[Self::Dinov2, Self::Sam2, Self::Detr];

    /// Its name on Hugging Face.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Dinov2 => "facebook/dinov2-small",
            Self::Sam2 => "facebook/sam2.1-hiera-tiny",
            Self::Detr => "facebook/detr-resnet-50",
        }
    }

    #[cfg(feature = "model")]
    pub(crate) const fn identity(self) -> Identity {
        match self {
            Self::Dinov2 => Identity {
                bytes: 88_249_960,
                header_bytes: 23_648,
                header_checksum: 0xbe20_60bf,
                sha256: "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
                commit: "ed25f3a31f01632728cabb09d1542f84ab7b0056",
                checksum: 0x01ef_4dc4,
            },
            Self::Sam2 => Identity {
                bytes: 155_908_064,
                header_bytes: 56_016,
                header_checksum: 0xaa2f_aa75,
                sha256: "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
                commit: "de431c4043854a71d8101e17995dfe596bf101a5",
                checksum: 0xe8d3_6224,
            },
            Self::Detr => Identity {
                bytes: 166_587_896,
                header_bytes: 63_824,
                header_checksum: 0xdb4a_0a86,
                sha256: "830f5e2eeaada8c8c8281779dcc8ab12833972eb8514ed0a35be6c1d4420ad81",
                commit: "1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b",
                checksum: 0xa677_2f03,
            },
        }
    }
}
