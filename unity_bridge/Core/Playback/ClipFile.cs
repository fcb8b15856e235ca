using System;
using System.IO;

namespace Gaitcast.Core
{
    /// <summary>A .gaitclip file, whose layout Tools~/clips.py gives.</summary>
    public sealed class ClipFile
    {
        public const int MaxFrames = 36000;
        const int Magic = 0x31504C43; // "CLP1"
        const int HeaderBytes = 28 + 4 * (1 + 3 * Body.JointCount);
        const int FrameBytes = 12 + 6 * Body.JointCount;
        const double QuantumRad = Math.PI / short.MaxValue;

        public readonly Skeleton Skeleton = new Skeleton();
        public readonly ClipTraits Traits;
        public readonly double RateHz;

        /// <summary>From the origin, facing +Z. A loop's last frame is its first again, one stride on.</summary>
        public readonly Frame[] Frames;

        /// <exception cref="FormatException">The bytes are not a whole, valid clip.</exception>
        public ClipFile(byte[] bytes)
        {
            var reader = new BinaryReader(new MemoryStream(bytes));
            Require(bytes.Length >= HeaderBytes && reader.ReadInt32() == Magic, "is not a clip of this version");
            int count = reader.ReadInt32(), state = reader.ReadInt32();
            Require(count >= 2 && count <= MaxFrames, $"must have 2 to {MaxFrames} frames");
            Require(bytes.Length == HeaderBytes + count * FrameBytes, "is not as long as its frames need");
            RateHz = Number(reader);
            Require(RateHz > 0 && Enum.IsDefined(typeof(GaitState), state), "has no rate, or an unknown state");
            Traits = new ClipTraits
            {
                State = (GaitState)state,
                DurationS = (count - 1) / RateHz,
                VelocityMS = new Vec(Number(reader), 0, Number(reader)),
                TurnRadS = Number(reader),
            };
            Skeleton.HeightM = Number(reader);
            for (int joint = 0; joint < Body.JointCount; joint++) Skeleton.OffsetsM[joint] = Vector(reader);
            Require(Skeleton.IsUsable, "has a skeleton without legs");
            Frames = new Frame[count];
            for (int number = 0; number < count; number++) Frames[number] = ReadFrame(reader, number);
            Traits.PostureKey = ClipMixer.PostureKey(Frames[0]);
        }

        /// <summary>A loop goes on from where each round ends; any other clip holds its last frame.</summary>
        public void Sample(double timeS, Frame into)
        {
            int last = Frames.Length - 1;
            double progress = Math.Max(timeS, 0) / Traits.DurationS;
            double rounds = ClipMixer.Loops(Traits.State) ? Math.Floor(progress) : 0;
            double at = Math.Min(progress - rounds, 1) * last;
            int before = Math.Min((int)at, last - 1);
            into.SetBetween(Frames[before], Frames[before + 1], at - before);
            // Equal strides, each turned a little more, are chords of one circle.
            double turnRad = Traits.TurnRadS * Traits.DurationS, sine = Math.Sin(turnRad / 2);
            double strides = Math.Abs(sine) > 1e-6 ? Math.Sin(rounds * turnRad / 2) / sine : rounds;
            Vec strideM = (Frames[last].HipsM - Quat.FromYaw(turnRad) * Frames[0].HipsM).Level;
            Quat heading = Quat.FromYaw(rounds * turnRad);
            into.HipsM = Quat.FromYaw((rounds - 1) * turnRad / 2) * strideM * strides + heading * into.HipsM;
            into.Rotations[Body.Hips] = heading * into.Rotations[Body.Hips];
            into.TimeS = timeS;
        }

        Frame ReadFrame(BinaryReader reader, int number)
        {
            var frame = new Frame { Number = number, TimeS = number / RateHz, HipsM = Vector(reader) };
            frame.Gait.State = Traits.State;
            for (int joint = 0; joint < Body.JointCount; joint++)
            {
                var quanta = new Vec(reader.ReadInt16(), reader.ReadInt16(), reader.ReadInt16());
                frame.Rotations[joint] = Quat.FromRotationVector(quanta * QuantumRad);
            }
            return frame;
        }

        static Vec Vector(BinaryReader reader) => new Vec(Number(reader), Number(reader), Number(reader));

        static double Number(BinaryReader reader)
        {
            double value = reader.ReadSingle();
            Require(Scalar.IsFinite(value), "holds a number that is not finite");
            return value;
        }

        static void Require(bool condition, string cause)
        {
            if (!condition) throw new FormatException("The file " + cause + ".");
        }
    }
}
