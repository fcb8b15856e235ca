using System;

namespace Gaitcast.Core
{
    /// <summary>The latest frames, sampled on the local clock: the game's frame rate need not match the server's.</summary>
    public sealed class FrameBuffer
    {
        const int Capacity = 64;
        const double MaxClockJumpS = 0.5; // clocks that disagree by more mean a restart or a pause
        const double ClockSmoothing = 0.01;

        readonly Frame[] frames = new Frame[Capacity];
        int newest, count, epoch;
        double clockOffsetS;

        public FrameBuffer()
        {
            for (int i = 0; i < Capacity; i++) frames[i] = new Frame();
        }

        /// <summary>Null before the first.</summary>
        public Frame Newest => count > 0 ? frames[newest] : null;

        /// <summary>A frame that is repeated or out of order is ignored.</summary>
        public void Add(Frame frame, double nowS)
        {
            double offsetS = frame.TimeS - nowS;
            Frame previous = frames[newest];
            if (count == 0 || Math.Abs(offsetS - clockOffsetS) > MaxClockJumpS)
            {
                count = 0;
                epoch++;
                clockOffsetS = offsetS;
            }
            else if (frame.TimeS <= previous.TimeS) return;
            // The quickest delivery gives the best estimate of the clock offset; slow ones count only if they persist.
            clockOffsetS = Math.Max(offsetS, Scalar.Lerp(clockOffsetS, offsetS, ClockSmoothing));
            newest = (newest + 1) % Capacity;
            count = Math.Min(count + 1, Capacity);
            frames[newest].CopyFrom(frame);
            frames[newest].Gait = previous.Gait; // until its own arrives, in the next datagram
            frames[newest].Epoch = epoch;
        }

        public void SetGait(int frameNumber, Gait gait)
        {
            for (int age = 0; age < count; age++)
            {
                if (FrameAtAge(age).Number != frameNumber) continue;
                FrameAtAge(age).Gait = gait;
                return;
            }
        }

        /// <summary>The body as it was <c>delayS</c> ago. Past the newest frame it holds still.</summary>
        public bool Sample(double nowS, double delayS, Frame into)
        {
            if (count == 0) return false;
            double timeS = nowS + clockOffsetS - delayS;
            int age = 0;
            while (age < count - 1 && FrameAtAge(age).TimeS > timeS) age++;
            Frame before = FrameAtAge(age), after = FrameAtAge(Math.Max(age - 1, 0));
            double share = age == 0 ? 1 : (timeS - before.TimeS) / (after.TimeS - before.TimeS);
            into.SetBetween(before, after, Scalar.Clamp(share, 0, 1));
            return true;
        }

        Frame FrameAtAge(int age) => frames[(newest - age + Capacity) % Capacity];
    }
}
