//! Linear layers, in floats or in 8 bits, and stacks of them.

use super::quantised::{OUTPUT_RUN, Quantised};
use super::{Activation, add_to_each};
use crate::image::Buffer;
use crate::model::Error;
use crate::model::matrix::{Packed, Rows};
use crate::model::weights::Weights;

/// A linear layer as it is stored. It can be rearranged before it becomes a [`Linear`].
pub struct Affine {
    /// A row for each output.
    pub weights: Buffer<f32>,
    pub bias: Vec<f32>,
}

pub enum Linear {
    /// The weights and the bias.
    Exact(Packed, Vec<f32>),
    Quantised(Quantised),
}

/// A way to load the layer of a name.
pub type Load = fn(&Weights, &str) -> Result<Linear, Error>;

/// Linear layers with an activation between each two.
pub struct Mlp {
    pub layers: Vec<Linear>,
    pub activation: Activation,
}

impl Affine {
    pub fn load(file: &Weights, name: &str) -> Result<Self, Error> {
        Ok(Self { weights: file.read(&format!("{name}.weight"))?, bias: file.read(&format!("{name}.bias"))?.to_vec() })
    }

    /// A convolution whose input is a patch of `taps` tokens, one after another. It is stored channel by channel.
    pub fn load_convolution(file: &Weights, name: &str, taps: usize) -> Result<Self, Error> {
        let stored = Self::load(file, name)?;
        let inputs = stored.inputs();
        let channels = inputs / taps;
        let weight = |index: usize| {
            let (output, tap, channel) = (index / inputs, index % inputs / channels, index % channels);
            stored.weights[output * inputs + channel * taps + tap]
        };
        let weights = Buffer::collect(stored.weights.len(), (0..stored.weights.len()).map(weight));
        Ok(Self { weights, ..stored })
    }

    /// A transposed 2×2 convolution of stride 2: each token becomes four, row by row.
    pub fn load_upscaling(file: &Weights, name: &str) -> Result<Self, Error> {
        let stored = Self::load(file, name)?;
        let channels = stored.bias.len();
        let inputs = stored.inputs() / 4;
        let weight = |index: usize| {
            let (tap, channel, input) = (index / inputs / channels, index / inputs % channels, index % inputs);
            stored.weights[(input * channels + channel) * 4 + tap]
        };
        let weights = Buffer::collect(stored.weights.len(), (0..stored.weights.len()).map(weight));
        Ok(Self { weights, bias: stored.bias.repeat(4) })
    }

    /// This layer and then the `next`, as one.
    pub fn then(&self, next: &Self) -> Self {
        let (inputs, outputs) = (self.inputs(), self.bias.len());
        let transposed = Rows::new(&self.weights, inputs).transposed(outputs);
        let mut weights = Buffer::stale(next.bias.len() * inputs);
        Packed::new(Rows::new(&transposed, outputs)).multiply(Rows::new(&next.weights, outputs), &mut weights);
        Self { weights, bias: next.exact().forward(&self.bias).to_vec() }
    }

    pub fn exact(&self) -> Linear {
        Linear::Exact(Packed::new(Rows::new(&self.weights, self.inputs())), self.bias.clone())
    }

    pub fn quantised(&self) -> Linear {
        Linear::Quantised(Quantised::new(&self.weights, &self.bias))
    }

    fn inputs(&self) -> usize {
        self.weights.len() / self.bias.len()
    }
}

impl Quantised {
    /// The layers of these `names`, which have the same inputs, as one. Their floats are never all in memory.
    pub fn load(file: &Weights, names: &[String]) -> Result<Self, Error> {
        let (mut bias, mut length) = (Vec::new(), 0);
        for name in names {
            bias.extend_from_slice(&file.read(&format!("{name}.bias"))?);
            length += file.length(&format!("{name}.weight"))?;
        }
        let inputs = length / bias.len();
        let mut layer = Self::without_weights(inputs, bias);
        let mut room = Buffer::stale(OUTPUT_RUN * inputs);
        for name in names {
            file.read_in_pieces(&format!("{name}.weight"), &mut room, |rows| layer.push_rows(rows))?;
        }
        Ok(layer)
    }
}

impl Linear {
    pub fn load_exact(file: &Weights, name: &str) -> Result<Self, Error> {
        Ok(Affine::load(file, name)?.exact())
    }

    pub fn load_quantised(file: &Weights, name: &str) -> Result<Self, Error> {
        Quantised::load(file, &[name.to_owned()]).map(Self::Quantised)
    }

    /// The same, with each output multiplied by its entry in the tensor `gains`.
    pub fn load_scaled(file: &Weights, name: &str, gains: &str) -> Result<Self, Error> {
        Ok(Self::Quantised(Quantised::load(file, &[name.to_owned()])?.scaled(&file.read(gains)?)))
    }

    pub fn forward(&self, tokens: &[f32]) -> Buffer<f32> {
        let width = match self {
            Self::Exact(weights, _) => weights.width,
            Self::Quantised(layer) => layer.inputs(),
        };
        self.forward_rows(Rows::new(tokens, width))
    }

    pub fn forward_rows(&self, tokens: Rows<'_>) -> Buffer<f32> {
        match self {
            Self::Exact(weights, bias) => {
                let mut result = Buffer::stale(tokens.height * bias.len());
                weights.multiply(tokens, &mut result);
                add_to_each(&mut result, bias);
                result
            }
            Self::Quantised(layer) => layer.apply(tokens),
        }
    }
}

impl Mlp {
    /// The layers `parts` of the module `name`.
    pub fn load(file: &Weights, name: &str, parts: &[&str], activation: Activation, load: Load) -> Result<Self, Error> {
        let layers = parts.iter().map(|part| load(file, &format!("{name}.{part}")));
        Ok(Self { layers: layers.collect::<Result<_, _>>()?, activation })
    }

    pub fn forward(&self, tokens: &[f32]) -> Buffer<f32> {
        self.layers[1..].iter().fold(self.layers[0].forward(tokens), |mut hidden, layer| {
            self.activation.apply(&mut hidden);
            layer.forward(&hidden)
        })
    }
}
