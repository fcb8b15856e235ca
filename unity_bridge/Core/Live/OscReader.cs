using System;

namespace Gaitcast.Core
{
    /// <summary>Reads OSC values in place. Past the end, or at a number that is not finite, Failed is set for good.</summary>
    struct OscReader
    {
        readonly byte[] bytes;
        readonly int end;
        int at;

        public OscReader(byte[] bytes, int start, int end)
        {
            this.bytes = bytes;
            this.end = end;
            at = start;
            Failed = false;
        }

        public bool Failed { get; private set; }
        public int Remaining => end - at;

        /// <summary>A reader of the next bytes, which this one skips.</summary>
        public OscReader Slice(int size)
        {
            int start = at;
            return Take(size) ? new OscReader(bytes, start, at) : this;
        }

        /// <summary>Skips the next string if it is this one.</summary>
        public bool Accept(string text)
        {
            int size = (text.Length + 4) & ~3;
            if (size > Remaining || bytes[at + text.Length] != 0) return false;
            for (int i = 0; i < text.Length; i++)
                if (bytes[at + i] != text[i]) return false;
            return Take(size);
        }

        /// <summary>Which of these the next string is.</summary>
        public int Choice(string[] texts)
        {
            for (int i = 0; i < texts.Length; i++)
                if (Accept(texts[i])) return i;
            Failed = true;
            return 0;
        }

        public int Int() => Take(4) ? bytes[at - 4] << 24 | bytes[at - 3] << 16 | bytes[at - 2] << 8 | bytes[at - 1] : 0;
        public double Float() => Finite(new FloatBits { Bits = Int() }.Value);
        public double Double() => Finite(BitConverter.Int64BitsToDouble((long)Int() << 32 | (long)Int() & uint.MaxValue));
        public Vec Vector() => new Vec(Float(), Float(), Float());

        public Quat Rotation()
        {
            var rotation = new Quat(Float(), Float(), Float(), Float());
            Failed |= Math.Abs(rotation.Length - 1) > 0.5;
            return rotation;
        }

        bool Take(int size)
        {
            Failed |= size < 0 || size > Remaining;
            if (!Failed) at += size;
            return !Failed;
        }

        double Finite(double value)
        {
            Failed |= !Scalar.IsFinite(value);
            return Failed ? 0 : value;
        }
    }
}
